"""The closed forms and the solver, held against integrated null geodesics."""
