"""Draw the tutorial's figures from the tutorial's own code: python docs/tutorial_figures.py"""

import contextlib
import re
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
CODE_AND_FIGURE = re.compile(r"```python\n(.*?)```\s*(?:!\[[^]]*\]\(([^)]*)\))?", re.DOTALL)
STYLE = {
    "figure.figsize": (6.4, 3.2),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tutorial",  # So that an unchanged figure gives an unchanged file.
}


def main() -> None:
    """Run each block of code, and save its figure under the name of the image that follows it."""
    plt.switch_backend("agg")
    names: dict[str, object] = {}
    with contextlib.chdir(DOCS.parent / "examples"), plt.rc_context(STYLE):
        for code, image in CODE_AND_FIGURE.findall((DOCS / "tutorial.md").read_text("utf-8")):
            exec(code, names)
            if image:
                plt.savefig(DOCS / image, metadata={"Date": None})


if __name__ == "__main__":
    main()
