"""Claims about matrices that are written out."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from qsym.algebra.atoms import Dots
from qsym.checker.lines import Line, algebraic, is_name, names_in
from qsym.checker.reading import Decimal, as_text
from qsym.checker.ruling.hearing import Hearing, Ruling
from qsym.checker.sampling.trial import trial

LARGEST = 100  # entries
HIGHEST_POWER = 64


def has_matrix(line: Line, known: Mapping[sp.Expr, sp.MatrixBase]) -> bool:
    return any(side.is_Matrix or side.has(sp.ImmutableDenseMatrix, *known) for side in (line.left, line.right))


def ruling_on_matrices(hearing: Hearing) -> Ruling:
    line, known = hearing.lines[0], hearing.scope.matrices
    if is_name(line.left) and not hearing.claim.link:
        known.pop(line.left, None)
        known.update({line.left: line.right} if isinstance(line.right, sp.MatrixBase) else {})
        return Ruling("given", f"it defines {as_text(line.left)}")
    unsettled = Ruling("undecided" if hearing.claim.link else "given", "not all the entries are known")
    if line.relation != "=" or (entries := _entry_by_entry(line, known)) is None:
        return unsettled
    outcomes = [trial(entry, hearing.scope.grounds()) for entry in entries]
    if not (off := [outcome for outcome in outcomes if outcome.kind != "holds"]):
        return Ruling("proved" if all(each.is_exact for each in outcomes) else "tested", "entry by entry")
    if (failed := next((outcome for outcome in off if not hearing.is_near(outcome)), None)) is None:
        return Ruling("rounded", "off only through rounding")
    # Rounding is not followed through a product of matrices, so long decimals are no ground for an accusation.
    is_sharp = all(x.figures < 3 for x in sp.Tuple(line.left, *known.values()).atoms(Decimal))
    is_plain = failed.kind == "fails" and failed.is_numeric and not failed.support
    if is_plain and is_sharp and not (hearing.chain.mistake or hearing.is_approximate):
        hearing.chain.mistake = hearing.claim.line
        return Ruling("wrong", "an entry differs", failed)
    return unsettled


def _entry_by_entry(line: Line, known: Mapping[sp.Expr, sp.MatrixBase]) -> list[Line] | None:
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
