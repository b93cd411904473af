"""Check that the caps in pyproject.toml allow no newer minor version than the one under test."""

import tomllib
from importlib import metadata
from pathlib import Path

CAPPED = ("bokeh", "holoviews", "panel")


def main() -> None:
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text("utf-8")
    dependencies = tomllib.loads(text)["project"]["dependencies"]
    for name in CAPPED:
        major, minor = map(int, metadata.version(name).split(".")[:2])
        (declared,) = (line for line in dependencies if line.startswith(f"{name}>="))
        assert declared.endswith(f",<{major}.{minor + 1}"), (
            f"{declared}, but {major}.{minor} is tested"
        )


if __name__ == "__main__":
    main()
