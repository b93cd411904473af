"""Tables that the screen treats in a way of their own. To an export each is a plain table."""

from dashboard.charts.cards import Table


class Sheet(Table):
    """A table that the viewer can sort by any column, and filter by those that name a row.

    Its rows are full, and of a cell only the text is shown.
    """


class Attachment(Table):
    """A table that is offered for export and not shown, such as all pages of a paged one."""
