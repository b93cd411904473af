"""Where the styles, scripts and texts are: inside an installed package, or beside a checkout's."""

import importlib.util
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


@cache
def sheet(name: str) -> str:
    """Return a file of assets/css.

    In it, a rem is the app's own type size and not the host page's.
    """
    text = (ASSETS / f"css/{name}.css").read_text("utf-8")
    text = re.sub(r"/\*.*?\*/\s*", "", text, flags=re.DOTALL)
    return re.sub(r"(-?[\d.]+)rem\b", r"calc(\1*var(--rem))", text)


def font_folder() -> Path:
    """Roboto comes with a package that Panel depends on. Its file names end in a hash."""
    package = importlib.util.find_spec("panel_material_ui")
    return Path(package.origin).parent / "dist" if package and package.origin else ASSETS
