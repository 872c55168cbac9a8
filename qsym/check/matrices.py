"""Claims about matrices that are written out."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from qsym.algebra.atoms import Dots
from qsym.check.lines import Line, algebraic, names_in

LARGEST = 100  # entries
HIGHEST_POWER = 64


def has_matrix(line: Line, known: Mapping[sp.Expr, sp.MatrixBase]) -> bool:
    return any(side.is_Matrix or side.has(sp.ImmutableDenseMatrix, *known) for side in (line.left, line.right))


def entry_by_entry(line: Line, known: Mapping[sp.Expr, sp.MatrixBase]) -> list[Line] | None:
    """None unless both sides can be worked out, and have one shape."""
    try:
        left, right = (_worked_out(side, known) for side in (line.left, line.right))
    except (ValueError, TypeError, NotImplementedError):
        return None
    if not (left.is_Matrix and right.is_Matrix and left.shape == right.shape):
        return None
    return [line.with_sides(a, b) for a, b in zip(left, right, strict=True)]


def _worked_out(x: sp.Expr, known: Mapping[sp.Expr, sp.MatrixBase]) -> sp.Expr:
    if isinstance(x := known.get(x, x), sp.MatrixBase):
        if x.has(Dots) or len(x) > LARGEST:
            raise NotImplementedError
        return x
    if not x.has(sp.ImmutableDenseMatrix, *known):
        if any(not name.is_Symbol or name.name[0].isupper() or name.name == "pi" for name in names_in(x)):
            raise NotImplementedError  # it may be a matrix too
        return x
    parts = [algebraic(_worked_out(part, known)) for part in x.args]
    if isinstance(x, sp.Add | sp.Mul):
        return reduce(lambda a, b: a + b if isinstance(x, sp.Add) else a * b, parts)
    is_power = isinstance(x, sp.Pow | sp.MatPow) and parts[1].is_Integer and parts[1] >= 0
    if not is_power or parts[1] > (4 if parts[0].free_symbols else HIGHEST_POWER):
        raise NotImplementedError
    return parts[0] ** parts[1]
