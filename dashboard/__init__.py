"""The Perturbation Lab dashboard: what people see. It does no mathematics of its own."""
