"""Results that leave the app as files. Nothing here needs a browser.

`print_numbers` is public: exported scripts call it.
"""

from dashboard.export.script import print_numbers

__all__ = ["print_numbers"]
