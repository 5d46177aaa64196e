"""Which of the satellites in the tracking files goes with which orbit."""

from collections.abc import Iterable, Sequence

from t2l2.errors import InputError
from t2l2.formats.load import choose_orbit
from t2l2.trajectories.orbit import Orbit
from t2l2.trajectories.satellite import Satellite


def choose_tracked(
    orbits: Sequence[Orbit], targets: Iterable[Satellite], name: str | None = None
) -> tuple[Orbit, set[Satellite]]:
    """Return the one orbit that the targets, or the user's `name`, point to; and its targets."""
    distinct = list(dict.fromkeys(targets)) or [Satellite()]
    named = [target for target in distinct if name and target.is_called(name)]
    if named and not any(orbit.satellite.is_called(name or "") for orbit in orbits):
        distinct, name = named, None
    found, refusals = {}, []
    for target in distinct:
        try:
            found[target] = choose_orbit(orbits, name=name, target=target)
        except InputError as refusal:
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    first, orbit = next(iter(found.items()))
    if any(target.is_same(first) is False for target in found):
        names = ", ".join(dict.fromkeys(map(str, found)))
        raise InputError(f"the ranges are to {names}; choose one with --satellite")
    return orbit, set(found)
