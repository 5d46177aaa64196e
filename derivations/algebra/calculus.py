"""The chain rule over named quantities."""

from collections.abc import Mapping

import sympy as sp


def differentiate(expression: sp.Expr, rates: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Return the rate of `expression` when each key changes at its rate, and no other symbol does.

    A key is a symbol or a scalar product.
    """
    if expression in rates:
        return sp.S(rates[expression])
    if expression.is_Atom:
        return sp.S.Zero
    parts = expression.args
    changes = [(i, rate) for i, x in enumerate(parts) if (rate := differentiate(x, rates)) != 0]
    if expression.is_Add:
        return sp.Add(*(rate for _, rate in changes))
    if expression.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:i], rate, *parts[i + 1 :]) for i, rate in changes))
    if expression.is_Pow:
        return sp.Add(*(parts[1] * parts[0] ** (parts[1] - 1) * rate for _, rate in changes))
    return sp.Add(*(expression.fdiff(i + 1) * rate for i, rate in changes))
