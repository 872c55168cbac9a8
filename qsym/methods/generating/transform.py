"""Solving for the generating function: its unknowns are fixed by the roots in the unit disc, and by a total of one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from qsym.algebra.atoms import Quantity, unused_name
from qsym.algebra.factored import product
from qsym.algebra.facts import facts
from qsym.algebra.limits import limit_at
from qsym.algebra.linear import Elimination
from qsym.algebra.normal import NormalForm
from qsym.algebra.ratio import Ratio
from qsym.algebra.size import size
from qsym.errors import LimitError, UnsupportedError
from qsym.methods.common.conclusion import by
from qsym.methods.common.names import probability
from qsym.methods.generating.balance import Balance
from qsym.methods.generating.roots import Field, between, name_root, sample_roots
from qsym.methods.generating.sums import Sequence, combination, in_powers_of, linear_terms
from qsym.methods.generating.unknowns import Unknowns, instances
from qsym.models.structure.repeating import Strip, is_upward
from qsym.proof.board import LONGEST_FORMULA, Board, Working
from qsym.proof.derivation import Omitted
from qsym.proof.step import Statement, Step, listed, text

MOST_DEGREE = 12
MOST_TERMS = 400
MOST_PHASES_WITH_ROOT = 2
LONGEST_DIFFERENTIATED = 40


@dataclass(frozen=True)
class Transforms:
    """The generating functions in closed form, and the probabilities that were found on the way."""

    field: Field
    steps: dict[Quantity, Step]
    slope: Step | None = None  # of the generating function of the level at 1, if that was worked out by itself


def falls_by_one(strip: Strip) -> bool:
    falls = {jump.step for jump in strip.jumps if not is_upward(jump.step)}
    return len(strip.phases) == 1 and falls == {-1} and not strip.resets


def at_one(function: sp.Expr, z: sp.Symbol) -> sp.Expr:
    return sp.Limit(function, z, 1, "+-")


class Solver:
    def __init__(self, board: Board, strip: Strip, found: Balance, parts: list[Sequence], whole: Sequence) -> None:
        self.board, self.strip, self.found, self.parts, self.whole = board, strip, found, parts, whole
        self.z, self.field = whole.z, Field(board)
        self.inside: sp.Expr = sp.S.One  # the factor of the denominator that has to cancel

    def solve(self, summed: list[Step]) -> Transforms:
        solved, denominator = self._solved(summed)
        multiples = self._by_balance_alone(solved) if falls_by_one(self.strip) else self._by_roots(solved, denominator)
        return Transforms(self.field, self._normalised(solved, multiples))

    def _solved(self, summed: list[Step]) -> tuple[list[Step], sp.Expr]:
        """Each generating function in terms of the unknown probabilities, and their common denominator."""
        board, functions = self.board, [part.function for part in self.parts]
        if len(summed) == 1:
            (equation,) = summed
            bottom = in_powers_of(linear_terms(equation.statement.left)[functions[0]], self.z)
            values = [equation.statement.right / bottom]
            board.say("Hence")
        else:
            form = facts().normal_form()
            system: Elimination[sp.Expr] = Elimination()
            for step in summed:
                row = linear_terms(step.statement.left - step.statement.right)
                system.add(
                    {x: form(weight) for x, weight in row.items()}, lambda row: next(f for f in functions if f in row)
                )
            common = Ratio.number(1)
            for weight in (weight for f in functions for weight in system.solved[f].values()):
                common *= (weight * common).denominator
            if len(common) + sum(len(w) for f in functions for w in system.solved[f].values()) > MOST_TERMS:
                raise LimitError("the generating functions are too long: give the rates values")
            bottom = self._factored(common, form)
            tops = ([(x, form.expression(w * form(bottom))) for x, w in system.solved[f].items()] for f in functions)
            values = [combination(top, facts()) / bottom for top in tops]
            board.say("These are linear equations for the generating functions, and their solution is")
        steps = [
            board.deduce(Statement(f, x), "elimination", by=summed) for f, x in zip(functions, values, strict=True)
        ]
        self._show(steps)
        return steps, bottom

    def _factored(self, polynomial: Ratio, form: NormalForm) -> sp.Expr:
        factors = polynomial.factors()[1]
        written = [(form.expression(factor), power) for factor, power in factors]
        signed = ((-x if x.subs(self.z, 0).could_extract_minus_sign() else x, power) for x, power in written)
        return product([in_powers_of(x, self.z) ** power for x, power in signed])

    def _show(self, steps: list[Step]) -> None:
        if all(size(step.statement.right) <= LONGEST_FORMULA for step in steps):
            self.board.show(*steps)
        else:
            self.board.say("too long to print.")
            self.board.put(Omitted(tuple(steps)))

    def _unknowns(self, solved: list[Step]) -> tuple[Unknowns, list[Step]]:
        """The probabilities that are to be found, and the balance equations that may hold no others."""
        strip, found = self.strip, self.found
        extras = [probability(strip.chain, strip.state(*place)) for place in found.extras]
        named = {x for step in solved for x in linear_terms(step.statement.right)} | set(extras)
        for flows, step in found.equations.items():
            if probability(strip.chain, flows.state) in extras:
                named |= linear_terms(step.statement.left - step.statement.right).keys()
        if not all(isinstance(x, Quantity) and all(i.is_Integer for i in x.index) for x in named):
            raise UnsupportedError(
                "the number of unknown probabilities is a symbol: give the thresholds and jumps values"
            )
        top = max(int(strip.split(x.index)[0]) for x in named)
        if len(self.parts) == 1:
            named |= {self.parts[0].at(level) for level in range(self.parts[0].span.low, top)}
        top -= falls_by_one(strip) and not extras
        equations = [case for step in found.equations.values() for case in instances(self.field, step, top)]
        return Unknowns(self.field, named), equations

    def _by_balance_alone(self, solved: list[Step]) -> list[Step]:
        unknowns, equations = self._unknowns(solved)
        unknowns.take_news(equations)
        self.base = unknowns.free[0]
        return unknowns.solve(text("the first balance equations"))

    def _by_roots(self, solved: list[Step], denominator: sp.Expr) -> list[Step]:
        board = self.board
        if not self.strip.is_numbered:
            raise UnsupportedError("with long jumps both up and down, their lengths must be numbers: give them values")
        board.section("The roots in the unit disc")
        self._find_inside(denominator, solved)
        unknowns, equations = self._unknowns(solved)
        unknowns.take_news(equations)
        known = len(unknowns.used)
        for rule, conditions in (("no pole in the disc", self._remainders), ("first terms", self._first_terms)):
            taken = len(unknowns.used)
            for condition in conditions(solved, denominator, unknowns):
                if unknowns.is_news(condition):
                    unknowns.take(board.cite(condition, rule, by=[*solved, *self.field.premises]))
            if new := unknowns.used[taken:]:
                board.say(
                    "So the division leaves no remainder, which says"
                    if conditions == self._remainders
                    else "Besides, the series must begin with the very probabilities that it was written in:"
                )
                self._show(new)
        self.base = unknowns.free[0]
        words = "the balance equations at the boundary" if known else ""
        others = "these conditions" if len(unknowns.used) > known else ""
        return unknowns.solve(listed(filter(None, (others, words))))

    def _find_inside(self, denominator: sp.Expr, solved: list[Step]) -> None:
        board, z, form = self.board, self.z, facts().normal_form()
        inside, mixed = [], []
        for factor, power in form(denominator).factors()[1]:
            if not (x := form.expression(factor)).has(z):
                continue
            if sp.degree(x, z) > MOST_DEGREE:
                raise LimitError("the denominator has too many roots for formulas; qsym eval gives numbers")
            sides = {_sides(roots) for roots in sample_roots(x, z, board)}
            if len(sides) > 1:
                raise UnsupportedError("which roots lie in the unit disc depends on the rates: give them values")
            near, far = sides.pop()
            if not far:
                inside.append(in_powers_of(x, z) ** power)
            elif near:
                mixed.append((x, power, near, far))
        board.say(
            "A generating function converges in the unit disc, so a root of the denominator there must cancel. "
            "While the chain is stable no root crosses the circle, and Rouché's theorem counts those inside."
        )
        if len(mixed) > 1 or any(len(near) > 1 and len(far) > 1 for _, _, near, far in mixed):
            raise UnsupportedError(
                "the answer rests on several roots of a polynomial that does not factor, so qsym has no formula "
                "for it; qsym eval gives numbers"
            )
        if mixed and len(self.parts) > MOST_PHASES_WITH_ROOT and self.strip.chain.parameters:
            raise LimitError(
                f"with more than {MOST_PHASES_WITH_ROOT} phases, a formula that rests on an irrational root is too "
                "long: give the rates values, or use qsym eval"
            )
        inside += [self._named(x, near, far, solved) ** power for x, power, near, far in mixed]
        self.inside = product(inside)
        if self.inside == 1:
            board.say("Here there are none.")
        elif size(self.inside) < 40:
            board.say("Here the part of the denominator with its roots in the disc is {}.", self.inside)

    def _named(self, factor: sp.Expr, near: tuple[int, ...], far: tuple[int, ...], solved: list[Step]) -> sp.Expr:
        """Name the root that is alone on its side of the circle. Returns the factor with the roots inside."""
        board, z = self.board, self.z
        letter = board.letter("sigma", "s") if len(far) == 1 else board.letter("zeta", "x")
        value = far[0] / letter if len(far) == 1 else near[0] * letter
        board.say(
            "The factor {} has just one root {} the circle. Call it {}, where {} and",
            *(in_powers_of(factor, z), "outside" if len(far) == 1 else "inside", value, between(letter)),
        )
        polynomial = sp.expand(sp.numer(sp.together(factor.subs(z, value))))
        polynomial *= -1 if sp.Poly(polynomial, letter).LC().could_extract_minus_sign() else 1
        self.field = field = Field(board, name_root(board, letter, polynomial, solved))
        if len(far) > 1:
            return z - value
        return field.tidy(self._divided(field(factor), field(1 - z / value))[0])

    def _divided(self, polynomial: Ratio, divisor: Ratio) -> tuple[Ratio, Ratio]:
        rest = polynomial.remainder(divisor, self.field.form.index(self.z))
        return (polynomial - rest) / divisor, rest

    def _remainders(self, solved: list[Step], denominator: sp.Expr, _: Unknowns) -> Iterator[Statement]:
        field, z = self.field, self.field.form.index(self.z)
        for step in solved:
            terms = linear_terms(step.statement.right * denominator)
            rests = {x: self._divided(field(w), field(self.inside))[1].coefficients(z) for x, w in terms.items()}
            for power in range(max(map(len, rests.values()), default=0)):
                yield self._equation({x: rest[power] for x, rest in rests.items() if power < len(rest)})

    def _first_terms(self, solved: list[Step], denominator: sp.Expr, unknowns: Unknowns) -> Iterator[Statement]:
        """Denominator times series is numerator, power by power."""
        field, z = self.field, self.field.form.index(self.z)
        bottom = field(denominator).coefficients(z)
        for part, step in zip(self.parts, solved, strict=True):
            tops = {x: field(w).coefficients(z) for x, w in linear_terms(step.statement.right * denominator).items()}
            for power in range(len(bottom) + len(unknowns.unknowns)):
                row = {x: -top[power] for x, top in tops.items() if power < len(top)}
                for j in range(min(len(bottom), power - part.span.low + 1)):
                    row[part.at(power - j)] = bottom[j] + row.get(part.at(power - j), 0)
                if all(x in unknowns.unknowns for x, weight in row.items() if weight):
                    yield self._equation(row)

    def _equation(self, row: dict[sp.Expr, Ratio]) -> Statement:
        """That a combination of the unknowns is zero, without the factor that its terms share."""
        field = self.field
        row = {x: small for x, weight in row.items() if (small := field.reduced(weight))}
        whole = sum((weight * field.form(x) for x, weight in row.items()), Ratio.number(0))
        factors = (field.form.expression(factor) for factor, _ in whole.numerator.factors()[1]) if whole else ()
        essential = next((factor for factor in factors if factor.has(Quantity)), sp.S.Zero)
        return Statement(combination(linear_terms(essential).items(), facts()), sp.S.Zero)

    def _cancelled(self, value: sp.Expr) -> sp.Expr:
        """A generating function without the roots in the disc."""
        field = self.field
        if field.root is None:
            return tidy_function(field, value, self.z)
        top, bottom = sp.fraction(sp.together(value))
        top, bottom = field.reduced(field(top)), field.reduced(field(bottom))
        if field.has_trade:
            return tidy_function(field, field.form.expression(top / bottom), self.z)
        for factor, power in field(self.inside).numerator.factors()[1]:
            for _ in range(power if factor.degree(field.form.index(self.z)) > 0 else 0):
                (above, rest), (below, other) = self._divided(top, factor), self._divided(bottom, factor)
                if not field.reduced(rest) and not field.reduced(other):
                    top, bottom = field.reduced(above), field.reduced(below)
        return tidy_function(field, field.form.expression(top / bottom), self.z)

    def _normalised(self, solved: list[Step], multiples: list[Step]) -> dict[Quantity, Step]:
        board, field, z, base = self.board, self.field, self.z, self.base
        values = {step.statement.left: step.statement.right for step in multiples}
        shapes = []
        for step in solved:
            shape = product([base, self._cancelled(step.statement.right.xreplace(values).xreplace({base: sp.S.One}))])
            claim = Statement(step.statement.left, shape)
            is_same = not multiples and size(shape) > 0.9 * size(step.statement.right)
            shapes.append(
                step if is_same else board.deduce(claim, "substitution", by=[step, *multiples, *field.premises])
            )
        if shapes != solved:
            board.say("Put these in, and cancel:" if multiples else "In its simplest form,")
            self._show(shapes)
        if self.whole not in self.parts or not falls_by_one(self.strip):
            board.section("Normalisation")
        whole = self._whole(shapes, multiples)
        board.say(
            "The probabilities add up to one, so {} tends to 1 as {} does. That fixes {}:", self.whole.function, z, base
        )
        total = Statement(sp.S.One, at_one(self.whole.function, z))
        working = Working(board, board.given(total, "normalisation", "normalisation"))
        value, words = limit_of(field, whole.statement.right, z, sp.S.One)
        source = text("{}{}", by(whole) if whole not in board.omitted else (), words)
        if (quotient := _zero_over_zero(field, whole.statement.right, z)) is not None:
            top, bottom = (part.diff(z) for part in quotient)
            working.then(at_one(top / in_powers_of(bottom, z), z), "limit", source, [whole, *field.premises])
            source = text("put {}", Statement(z, sp.S.One))
        working.then(value, "limit", source, [whole, *field.premises])
        working.show()
        field.know_positive(value / base)
        first = board.deduce(
            Statement(base, field.tidy(base / value)), "normalisation", by=[working.last, *field.premises]
        )
        found = {base: first}
        for step in dict.fromkeys([*multiples, *shapes, whole]):
            left, right = step.statement.left, step.statement.right.xreplace({base: first.statement.right})
            right = tidy_function(field, right, z)
            found[left] = board.deduce(Statement(left, right), "substitution", by=[step, first, *field.premises])
        board.say("Hence")
        shown = [step for step in (first, found[self.whole.function]) if size(step.statement.right) <= LONGEST_FORMULA]
        board.box(*shown) if shown else board.say("the generating function is known, though it is too long to print.")
        board.put(Omitted(tuple(step for step in found.values() if step not in shown)))
        return found

    def _whole(self, shapes: list[Step], multiples: list[Step]) -> Step:
        """The generating function of the level, whatever the phase."""
        board, whole, strip = self.board, self.whole, self.strip
        if whole in self.parts:
            return shapes[0]
        extras = (probability(strip.chain, strip.state(*place)) * self.z ** place[0] for place in self.found.extras)
        board.say(
            "Write {} for the probability of the value {}, whatever the rest of the state, and {} for its "
            "generating function. It is the sum of the parts:",
            *(whole.term, whole.span.variable, whole.function),
        )
        total = sp.Add(*(part.function for part in self.parts), *extras)
        working = Working(board, board.given(Statement(whole.function, total), "definition"))
        value = total.xreplace({step.statement.left: step.statement.right for step in (*shapes, *multiples)})
        value = product([self.base, self._cancelled(value.xreplace({self.base: sp.S.One}))])
        working.then(value, "substitution", "add them up", [*shapes, *multiples, *self.field.premises])
        if size(value) <= LONGEST_FORMULA:
            return working.show()
        board.show(working.steps[0])
        board.put(Omitted((working.last,)))
        return working.last


def _sides(roots: list[complex]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """For the roots in the closed disc, and for the others: the sign of one that is alone, or else a 0 for each."""
    near, far = ([root for root in roots if (abs(root) < 1 + 1e-10) == side] for side in (True, False))
    first, second = ((1 if side[0].real > 0 else -1,) if len(side) == 1 else (0,) * len(side) for side in (near, far))
    return first, second


def tidy_function(field: Field, value: sp.Expr, z: sp.Symbol) -> sp.Expr:
    """A tidy formula whose brackets are written by powers of z, where that is no longer."""
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(field.tidy(value)))
    return product(
        min(in_powers_of(base, z), base, key=size) ** power if base.is_Add and base.has(z) else base**power
        for base, power in factors
    )


def _zero_over_zero(field: Field, function: sp.Expr, z: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The numerator and denominator of a short formula, if both have a simple root at 1."""
    (top, bottom), known = sp.fraction(function), field.board.facts
    is_short = size(function) <= LONGEST_DIFFERENTIATED
    if is_short and known.is_zero(bottom.subs(z, 1)) and known.is_nonzero(bottom.diff(z).subs(z, 1)):
        return (top, bottom) if known.is_positive(bottom.diff(z).subs(z, 1)) else (-top, -bottom)
    return None


def slope_at_one(field: Field, function: Step, z: sp.Symbol) -> Step | None:
    """The derivative at 1 of a generating function that is 0/0 there, worked in the open."""
    board, whole = field.board, function.statement.left
    if (quotient := _zero_over_zero(field, function.statement.right, z)) is None:
        return None
    top, bottom = (Quantity(unused_name(wishes, board.symbols), [], [z]) for wishes in ("NU", "DV"))
    slope = sp.Derivative(whole, z)
    board.section(text("The slope of {} at 1", whole))
    board.say(
        "The mean will need this slope. Write {} as {}, and differentiate {} "
        "twice. At {} the denominator vanishes and {} is 1, so the second derivatives of {} and {} differ by twice "
        "the product of the slopes of {} and {}. Hence",
        *(function, top / bottom, Statement(top, bottom * whole), Statement(z, sp.S.One), whole),
        *(top, bottom, bottom, whole),
    )
    above, below = quotient
    ratio = in_powers_of((above - below).diff(z, 2), z) / in_powers_of(below.diff(z), z) / 2
    premises = [function, *field.premises]
    working = Working(
        board, board.deduce(Statement(at_one(slope, z), at_one(ratio, z)), "limit", by(function), premises)
    )
    value, _ = limit_of(field, function.statement.right, z, sp.S.One, 1)
    working.then(value, "limit", text("put {}", Statement(z, sp.S.One)), field.premises)
    return working.show()


def limit_of(field: Field, function: sp.Expr, z: sp.Symbol, point: sp.Expr, order: int = 0) -> tuple[sp.Expr, str]:
    """The limit of a derivative, and the words to add if it is of the form 0/0."""
    bottom = sp.denom(sp.together(function)).subs(z, point)
    if not (is_indeterminate := field.board.facts.is_zero(bottom)):
        # What is left of a denominator has no root in the disc, and so keeps the sign that it has at 0.
        for factor in sp.Mul.make_args(sp.denom(sp.together(function))):
            field.require_nonzero(factor.subs(z, 0))
            if factor.has(z):
                field.know_positive(factor.subs(z, point) / factor.subs(z, 0))
    value = limit_at(
        field.board.facts.expand(function).diff(z, order) if order else field.board.facts.expand(function),
        z,
        point,
        field.board.facts,
    )
    if value is None:
        raise UnsupportedError("qsym cannot take this limit of the generating function; qsym eval gives numbers")
    return field.tidy(value, split=order > 0), " and l'Hôpital's rule" if is_indeterminate else ""
