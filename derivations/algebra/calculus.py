"""The chain rule over named scalars."""

from collections.abc import Mapping

import sympy as sp


def differentiate(expression: sp.Expr, rates: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Return the rate of `expression` when each symbol changes at its rate, and no other does."""
    present = expression.free_symbols
    return sp.Add(*(expression.diff(x) * rate for x, rate in rates.items() if x in present))
