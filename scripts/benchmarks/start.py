"""How soon the command answers."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from scripts.benchmarks.measure import Figure, best_time


def run(folder: Path) -> Iterator[Figure]:
    command = [Path(sys.executable).with_name("t2l2"), "--help"]
    time = best_time(lambda: subprocess.run(command, capture_output=True, check=True), 10)  # type: ignore[arg-type]
    yield Figure("t2l2 --help", "whole process", time, "s", at_most=0.3)
