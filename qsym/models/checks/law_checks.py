"""What the law of a service time or of a batch must satisfy. What only values can decide becomes a condition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.bounded import is_undefined, substitute
from qsym.algebra.span import Span
from qsym.errors import InputError
from qsym.language.spelling import spell
from qsym.models.checks.soundness import is_fractional, not_negative, positive, whole_and_positive
from qsym.models.laws import Branches, Density, Erlang, Hyperexponential, Indexed, Law, Listed, Moments
from qsym.models.parts import formulas_in

_SAMPLES = 24  # the points at which a formula is looked at for a negative value


def service_conditions(law: Law) -> list[Boolean]:
    _require_defined(law)
    match law:
        case Listed(values, chances):
            if all(value * chance == 0 for value, chance in zip(values, chances, strict=True)):
                raise InputError("the service time is always 0")
            return [*_chances(chances), *(not_negative(value, "the service time") for value in values)]
        case Indexed():
            return [*_weights(law), *_of_values(law, lambda value: not_negative(value, "the service time"))]
        case Density():
            return _density(law)
        case Erlang(stages, rate):
            return [whole_and_positive(stages, "the number of stages"), positive(rate, "the rate of service")]
        case Hyperexponential(chances, rates):
            return [*_chances(chances), *(positive(rate, "the rate of a branch") for rate in rates)]
        case Branches(count):
            return [whole_and_positive(count, "the number of branches")]
        case Moments(mean, square):
            return _moments(mean, square)


def batch_conditions(law: Listed | Indexed) -> list[Boolean]:
    _require_defined(law)

    def size(value: sp.Expr) -> Boolean:
        return whole_and_positive(value, "the size of a batch")

    if isinstance(law, Listed):
        return [*_chances(law.probabilities), *map(size, law.values)]
    return [*_weights(law), *_of_values(law, size)]


def _require_defined(law: Law) -> None:
    if any(map(is_undefined, formulas_in(law))):
        raise InputError("the law is undefined: it divides by zero, or holds a number that is not real")


def _chances(chances: Iterable[sp.Expr]) -> list[Boolean]:
    conditions = [not_negative(chance, "the probability") for chance in chances]
    total = sp.cancel(sp.Add(*chances))
    if total != 1:
        hint = "" if total.is_number else ": write the last as 1 minus the others"
        raise InputError(f"the probabilities add up to {spell(total)}, not 1{hint}")
    return conditions


def _moments(mean: sp.Expr, square: sp.Expr) -> list[Boolean]:
    condition = positive(mean, "the mean service time")
    if (variance := sp.expand(square - mean**2)).is_negative:
        raise InputError(
            f"no service time has the mean {spell(mean)} and the mean square {spell(square)}: "
            "E[S^2] is at least E[S]^2, since a variance is not negative"
        )
    return [condition, sp.true if variance.is_nonnegative else square >= mean**2]


def _weights(law: Indexed) -> list[Boolean]:
    index, low, high = law.over
    if is_fractional(low) or is_fractional(high) or low.is_infinite:
        raise InputError(f"{index} must run from a whole number to a whole number or `inf`, but {_runs(law.over)}")
    if (high - low).is_extended_negative:
        raise InputError(f"there are no values: {_runs(law.over)}")
    for point in _indices(law.over):
        _require_sign(law.probability, index, point, "probability")
    return [sp.true if high == sp.oo else low <= high, *_evident(law.probability, law.over)]


def _of_values(law: Indexed, check: Callable[[sp.Expr], Boolean]) -> list[Boolean]:
    """Values are checked at the first indices and at the last, where a value of no weight is no fault."""
    index, low, high = law.over
    conditions = []
    for point in _indices(law.over):
        if substitute(law.probability, {index: point}) != 0:
            condition = check(substitute(law.value, {index: point}))
            conditions += [condition] if point in (low, high) else []
    return conditions


def _indices(over: Span) -> list[sp.Expr]:
    """The first indices that are surely in the range, and the last."""
    _, low, high = over
    inside = [low + step for step in range(1, _SAMPLES) if (high - low - step).is_extended_positive]
    return [low, *inside, *([] if high == sp.oo else [high])]


def _density(law: Density) -> list[Boolean]:
    over = x, low, high = Span(law.variable, law.low, law.high)
    if low.is_extended_negative:
        raise InputError(f"a service time cannot be negative, but {_runs(over)}")
    if low == sp.oo or (high - low).is_extended_nonpositive:
        raise InputError(f"the density has no range: {_runs(over)}")
    for step in range(1, _SAMPLES):
        share = sp.Rational(step, _SAMPLES)
        point = low + (share / (1 - share) if high == sp.oo else share * (high - low))
        _require_sign(law.density, x, point, "density")
    ends = [not_negative(low, "the service time"), sp.true if high == sp.oo else high - low > 0]
    return [*ends, *_evident(law.density, over)]


def _runs(over: Span) -> str:
    return f"{over.variable} runs from {spell(over.low)} to {spell(over.high)}"


def _require_sign(weight: sp.Expr, running: sp.Symbol, point: sp.Expr, word: str) -> None:
    value = substitute(weight, {running: point})
    if value.is_extended_negative:
        raise InputError(f"the {word} is negative at {running} = {spell(point)}")
    if word == "probability" and (is_undefined(value) or value.is_infinite):
        raise InputError(f"the {word} is undefined at {running} = {spell(point)}")


def _evident(weight: sp.Expr, over: Span) -> Iterator[Boolean]:
    """In (1 - p)*p^k and in p*(1 - p)^k alike, 1 - p is not negative."""
    constant, moving = weight.as_independent(over.variable, as_Add=False)
    constant = constant.replace(sp.factorial, lambda _: sp.S.One)  # SymPy does not know that (r - 1)! is positive
    others = []
    for factor in sp.Mul.make_args(moving):
        base, _ = factor.as_base_exp()
        if base.has(over.variable):
            others.append(factor)
        elif not base.is_number:
            yield not_negative(base, "the factor")
    # A divisor such as 1 - exp(-b) only scales the total to 1, and asks nothing of the parameters.
    scales = any(factor.has(sp.exp, sp.log) and not factor.is_positive for factor in sp.Mul.make_args(constant))
    if not (constant.is_number or scales) and all(_keeps_sign(factor, over) for factor in others):
        yield not_negative(constant, "the factor")


def _keeps_sign(factor: sp.Expr, over: Span) -> bool:
    """Whether a factor is plainly not negative in the range, as seen from one of its ends."""
    if isinstance(factor, sp.binomial):
        return True
    step = sp.Dummy(positive=True, integer=over.variable.is_integer or None)
    points = [over.low + step, *([] if over.high == sp.oo else [over.high - step])]
    return any(substitute(factor, {over.variable: point}).is_nonnegative for point in points)
