"""Slips planted in a formula, and a plain numerical test of whether a slip changed its value."""

import random

import sympy as sp

from qsym.algebra.atoms import Quantity, Unknown
from qsym.algebra.facts import facts
from qsym.algebra.points import points

KINDS = ("sign", "index", "exponent")


def mutants(x, kind):
    """Every formula that differs from x by one slip of a kind."""
    yield from _slips(x, kind)
    if isinstance(x, sp.MatrixBase):
        for i, entry in enumerate(x):
            for changed in mutants(entry, kind):
                yield sp.ImmutableMatrix(*x.shape, [*x[:i], changed, *x[i + 1 :]])
    elif isinstance(x, sp.Piecewise):
        for i, (value, condition) in enumerate(x.args):
            for changed in mutants(value, kind):
                yield sp.Piecewise(*x.args[:i], (changed, condition), *x.args[i + 1 :])
    elif isinstance(x, sp.Add | sp.Mul | sp.Pow | sp.Sum | sp.Product | sp.Derivative | sp.Integral | sp.exp):
        for i, part in enumerate(x.args if x.is_Add or x.is_Mul else x.args[:1]):
            for changed in mutants(part, kind):
                yield x.func(*x.args[:i], changed, *x.args[i + 1 :])


def _slips(x, kind):
    if kind == "sign" and x.is_Add:
        yield from (x - 2 * term for term in x.args if not isinstance(term, sp.Function) and _is_finite_term(term))
    elif kind == "index" and isinstance(x, Quantity) and x.index and x.index[0].is_integer:
        yield Quantity(x.name, (x.index[0] + 1, *x.index[1:]), x.arguments)
    elif kind == "index" and isinstance(x, sp.Sum | sp.Product):
        (n, low, high), *outer = x.limits
        yield x.func(x.function, (n, low + 1, high), *outer)
    elif kind == "index" and isinstance(x, sp.factorial):
        yield sp.factorial(x.args[0] + 1)
    elif kind == "exponent" and (x.is_Pow or x.is_Symbol):
        yield x.as_base_exp()[0] ** (x.as_base_exp()[1] + 1)


def _is_finite_term(term):
    """The sign of o(h) means nothing."""
    return not any(type(part).__name__ == "LittleO" for part in term.atoms(sp.Function))


def planted(statement, kind, generator):
    """One slip in the right side: of this kind if there can be one, else a wrong sign or a term too many."""
    options = [x for x in mutants(statement.right, kind) if x != statement.right]
    if options:
        return generator.choice(options)
    if isinstance(statement.right, sp.MatrixBase):
        return statement.right + sp.ones(*statement.right.shape)
    return -statement.right if statement.right != 0 else sp.S.One


def has_same_value(step, changed):
    """Whether a slip is harmless, as when the term of a sum that it drops is zero. It does not use the verifier."""
    ranges = [condition for span in step.statement.over for condition in span.conditions]
    difference = changed - step.statement.right
    definitions = {p.statement.left: p.statement.right for p in step.premises if isinstance(p.statement.left, Unknown)}
    definitions.pop(step.statement.left, None)
    for _ in definitions:
        difference = difference.xreplace(definitions)
    difference = difference.replace(lambda x: isinstance(x, sp.Derivative), lambda x: x.doit(deep=False))
    entries = list(difference) if isinstance(difference, sp.MatrixBase) else [difference]
    sample = points(difference.free_symbols, facts([*step.conditions, *ranges]))
    return all(abs(_number(x.subs(point))) < 1e-12 for point, _ in zip(sample, range(4), strict=False) for x in entries)


def _number(x):
    def written_out(series):
        n, low, high = series.limits[0]
        if high == sp.oo and not series.has(Unknown):
            return series.evalf(30)
        return sp.Add(*(series.function.subs(n, i) for i in range(low, min(high, 200) + 1)))

    x = x.replace(lambda part: isinstance(part, sp.Sum) and part.limits[0][1].is_Integer, written_out).doit()
    return x.xreplace({u: sp.Float(random.Random(str(u)).random(), 30) for u in x.atoms(Unknown)}).evalf(30)
