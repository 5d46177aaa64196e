"""What a derivation hands to `python -m derivations`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from derivations.output.code import Module


@dataclass(frozen=True)
class Topic:
    """One subject. Each part is a function, so that nothing is derived until it is wanted."""

    title: str
    modules: Callable[[], Iterable[Module]] = tuple
