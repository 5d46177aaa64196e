"""The one light-time solver, with its frames and delays; closed forms; proper time."""
