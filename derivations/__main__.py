"""The command line: python -m derivations."""

from pathlib import Path
from typing import Annotated

import typer

from derivations.catalogue import TOPICS
from derivations.output import files

app = typer.Typer(add_completion=False, no_args_is_help=True)


@app.callback()
def main() -> None:
    """Derive the closed forms from the metric."""


@app.command()
def generate(
    root: Annotated[Path, typer.Option(help="Write under this folder.")] = files.ROOT,
) -> None:
    """Derive again and rewrite t2l2/generated/."""
    files.write(files.contents(TOPICS), root)


if __name__ == "__main__":
    app()
