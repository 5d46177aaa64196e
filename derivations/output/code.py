"""Print sympy expressions as a typed numpy module.

A vector is a plain symbol that stands for an array of shape (..., 3). The functions below act on
such symbols, and are printed as their namesakes in `t2l2.arrays`.
"""

import re
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from t2l2.errors import T2L2Error

dot = sp.Function("dot")
norm = sp.Function("norm")
scaled = sp.Function("scaled")  # scaled(scalar, vector)
polar = sp.Function("polar")  # the z component of a vector
AXIS = sp.Symbol("axis")  # the unit vector along z

_IMPORTS = """
from typing import NamedTuple

import numpy as np

from t2l2.arrays import Floats, Vectors, dot, norm
from t2l2.constants import SPEED_OF_LIGHT
"""
_CONSTANTS = {"c": "SPEED_OF_LIGHT", "axis": "np.array([0.0, 0.0, 1.0])"}


@dataclass(frozen=True)
class Input:
    """An argument. `kind` is its type: "float", "Floats" or "Vectors"."""

    symbol: sp.Symbol
    kind: str
    meaning: str


@dataclass(frozen=True)
class Result:
    """A value to return. `kind` is "Floats" or "Vectors"."""

    name: str
    value: sp.Expr
    kind: str = "Floats"


@dataclass(frozen=True)
class Function:
    """A function to print. Several results are returned as a named tuple.

    `shared` defines symbols, each from the inputs and those before it; the unused are left out.
    The symbols `c` and `AXIS` need no definition.
    """

    name: str
    summary: str
    inputs: tuple[Input, ...]
    shared: Mapping[sp.Symbol, sp.Expr]
    results: tuple[Result, ...]


@dataclass(frozen=True)
class Module:
    """The file t2l2/generated/`name`.py, and the `__name__` of the module that derives it."""

    name: str
    source: str
    summary: str
    functions: tuple[Function, ...]


def render(module: Module) -> str:
    """Return the text of a module, formatted."""
    banner = (
        f"# Generated from {module.source.replace('.', '/')}.py by scripts/generate. Do not edit.\n"
        f'"""{module.summary}"""\n'
    )
    lines = [line for function in module.functions for line in _function(function)]
    text = "\n".join([banner, _IMPORTS, *lines, ""])
    return _ruff(_ruff(text, "check", "--select=F401", "--fix-only"), "format", "--line-length=100")


def identifier(symbol: sp.Symbol) -> str:
    """Return the Python name of a symbol: N.vG is n_vg."""
    return re.sub(r"\W", "_", symbol.name).lower()


def _function(function: Function) -> Iterator[str]:
    results = function.results
    returned, value = results[0].kind, results[0].name
    if len(results) > 1:
        returned = function.name.title().replace("_", "")
        value = f"{returned}({', '.join(result.name for result in results)})"
        yield f"class {returned}(NamedTuple):"
        yield from (f"    {result.name}: {result.kind}" for result in results)
    arguments = ", ".join(f"{identifier(each.symbol)}: {each.kind}" for each in function.inputs)
    yield f"def {function.name}({arguments}) -> {returned}:"
    body = [
        *f'"""{function.summary}'.splitlines(),
        "",
        "Inputs:",
        *(f"    {identifier(each.symbol)}: {each.meaning}" for each in function.inputs),
        '"""',
        "# Shared terms",
        *_shared(function),
        "",
        "# Results",
        *(f"{result.name}: {result.kind} = {_python(result.value)}" for result in results),
        f"return {value}",
    ]
    yield from (f"    {line}" for line in body)


def _shared(function: Function) -> list[str]:
    """Return the assignments that the results need, in order."""
    needed = _symbols(result.value for result in function.results)
    lines = []
    for symbol, value in reversed(list(function.shared.items())):
        if symbol in needed:
            needed = needed - {symbol} | value.free_symbols
            lines.append(f"{identifier(symbol)} = {_python(value)}")
    names = {symbol.name for symbol in needed - {each.symbol for each in function.inputs}}
    if undefined := names - _CONSTANTS.keys():
        raise ValueError(f"{function.name} uses {sorted(undefined)}, which nothing defines")
    return [f"{name} = {_CONSTANTS[name]}" for name in sorted(names)] + lines[::-1]


def _symbols(expressions: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return {symbol for expression in expressions for symbol in expression.free_symbols}


def _python(expression: sp.Expr) -> str:
    return str(_Printer().doprint(expression))


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print(self, expr: Any, **settings: Any) -> Any:
        if isinstance(expr, sp.Symbol):
            return identifier(expr)
        if isinstance(expr, sp.Pow) and abs(expr.exp) == sp.S.Half:
            return f"{'1 / ' * bool(expr.exp < 0)}np.sqrt({self._print(expr.base)})"
        if isinstance(expr, scaled):
            factor, vector = (self.parenthesize(x, PRECEDENCE["Pow"]) for x in expr.args)
            return f"{factor}[..., None] * {vector}"
        if isinstance(expr, polar):
            return f"{self._print(expr.args[0])}[..., 2]"
        if isinstance(expr, sp.Function) and not isinstance(expr, (dot, norm)):
            return f"np.{expr.func.__name__}({self.stringify(expr.args, ', ')})"
        return super()._print(expr, **settings)


def _ruff(text: str, *arguments: str) -> str:
    command = [sys.executable, "-m", "ruff", *arguments, "--isolated", "--no-cache", "--quiet", "-"]
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        cause = " ".join(done.stderr.split())
        raise T2L2Error(f"ruff, which lays out the generated code, failed: {cause}")
    return done.stdout
