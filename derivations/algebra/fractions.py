"""Decide whether a rational function is zero.

Denominators are kept as products of their irreducible factors. That spares the greatest common
divisors of large polynomials, on which `sympy.cancel` spends minutes. Whatever is not a sum, a
product or an integer power counts as an independent variable.
"""

from collections import Counter
from functools import cache
from math import prod
from typing import Any, TypeAlias

import sympy as sp

Polynomial: TypeAlias = Any
Fraction: TypeAlias = tuple[Polynomial, Counter[Polynomial]]


def numerator(expression: sp.Expr) -> sp.Expr:
    """Return an expanded numerator, which is 0 only if the expression is."""
    return _fraction(expression)[0].as_expr()


def expand(expression: sp.Expr) -> sp.Expr:
    """Multiply out an expression that divides by no sum, much sooner than `sympy.expand`."""
    top, bottom = _fraction(expression)
    divisor = sp.Mul(*(factor.as_expr() ** power for factor, power in bottom.items()))
    return sp.Add(*(term / divisor for term in sp.Add.make_args(top.as_expr())))


def _fraction(expression: sp.Expr) -> Fraction:
    ring, *_ = sp.ring(sorted(_variables(expression), key=str), sp.QQ)

    def expanded(factors: Counter[Polynomial]) -> Polynomial:
        return prod((factor**power for factor, power in factors.items()), start=ring.one)

    @cache
    def inverse(node: sp.Expr) -> Fraction:
        top, bottom = fraction(node)
        content, factors = top.factor_list()
        return expanded(bottom).quo_ground(content), Counter(dict(factors))

    @cache
    def fraction(node: sp.Expr) -> Fraction:
        if not _is_arithmetic(node):
            return ring(node), Counter()
        if node.is_Pow:
            power = abs(int(node.exp))
            top, bottom = (fraction if node.exp > 0 else inverse)(node.base)
            return top**power, Counter({factor: n * power for factor, n in bottom.items()})
        parts = [fraction(part) for part in node.args]
        common: Counter[Polynomial] = Counter()
        for _, bottom in parts:
            common = common + bottom if node.is_Mul else common | bottom
        if node.is_Mul:
            return prod(top for top, _ in parts), common
        return sum(top * expanded(common - bottom) for top, bottom in parts), common

    return fraction(expression)


def _is_arithmetic(node: sp.Expr) -> bool:
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def _variables(node: sp.Expr) -> set[sp.Expr]:
    if _is_arithmetic(node):
        return set().union(*map(_variables, node.args))
    return set() if node.is_Rational else {node}
