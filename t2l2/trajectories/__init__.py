"""Whatever has a state at a date: orbits, stations, bodies."""
