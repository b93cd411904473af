"""What the pages that show second moments share: filters, and business-cycle statistics."""
