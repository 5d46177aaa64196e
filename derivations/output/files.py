"""The files that the derivations own."""

from collections.abc import Iterable
from pathlib import Path

from derivations.output.code import render
from derivations.topic import Topic

ROOT = Path(__file__).parents[2]
PACKAGE = Path("t2l2/generated")


def contents(topics: Iterable[Topic]) -> dict[Path, str]:
    """Return the text of each file, by its path from the root of the clone."""
    files = {PACKAGE / "__init__.py": '"""Written by scripts/generate, and never edited."""\n'}
    for topic in topics:
        files |= {PACKAGE / f"{module.name}.py": render(module) for module in topic.modules()}
    return files


def write(files: dict[Path, str], root: Path) -> None:
    """Write the files under `root`."""
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text, encoding="utf-8", newline="\n")
