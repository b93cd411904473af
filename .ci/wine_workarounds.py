"""Installed as `sitecustomize`: hides the Windows functions in which Wine 8 crashes.

Python's standard library has a fallback for each.
"""

import _winapi
import sys

sys.modules["_wmi"] = None  # `platform` queries WMI.
if hasattr(_winapi, "CopyFile2"):  # `shutil.copy2` calls it.
    del _winapi.CopyFile2
