"""Time transfer by laser link.

The names in ``__all__`` are the public interface. Each is imported when first used, so that
``import t2l2`` and the command line start at once.
"""

from importlib import import_module

__version__ = "0.1.0"

_HOMES = {
    "errors": ["ConvergenceError", "CoverageError", "DataWarning", "InputError", "T2L2Error"],
    "lighttime.closed_forms": ["one_way", "two_way"],
    "lighttime.metric": ["Metric", "path_delay"],
    "trajectories.state": ["State"],
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"t2l2.{home}"), name)
    raise AttributeError(f"module 't2l2' has no attribute {name!r}")
