"""Means under a law that is known by its generating functions, by formulas for its terms, or by both."""

from __future__ import annotations

from abc import abstractmethod

import sympy as sp

from qsym.algebra.atoms import Quantity, Unknown
from qsym.algebra.series import falling, in_falling_powers
from qsym.algebra.size import size
from qsym.algebra.span import Span
from qsym.algebra.terms import parts, summands
from qsym.errors import LimitError, UnsupportedError
from qsym.methods.common.conclusion import SELF_CONTAINED, by, conclude, expanded
from qsym.methods.common.measures import Measures
from qsym.methods.common.method import once
from qsym.methods.common.pieces import pieces
from qsym.methods.common.summation import summed, work_out_sums
from qsym.methods.common.taylor import by_taylor, threshold
from qsym.methods.generating.inversion import NoPolesError, coefficient_rule, invert, is_quotient
from qsym.methods.generating.laws import put_in_law, sums_of
from qsym.methods.generating.roots import Field
from qsym.methods.generating.sums import Sequence
from qsym.methods.generating.transform import limit_of
from qsym.models.query import Mean, Measure, Probability, Query, StateProbability, Variance
from qsym.models.structure import flows
from qsym.proof.board import Working, is_printable
from qsym.proof.cases import Trail
from qsym.proof.derivation import Omitted
from qsym.proof.step import Statement, Step, text

FEW_STATES = 3
MOST_SHOWN = 6
MOST_SINGLES = 40
MOST_MOMENTS = 6

_AVERAGED = {
    "L": (flows.customers,),
    "Lq": (flows.waiting,),
    "W": (flows.customers, flows.admitted),
    "Wq": (flows.waiting, flows.admitted),
    "throughput": (flows.admitted,),
    "utilisation": (flows.busy,),
    "P_wait": (flows.admitted, flows.delayed),
}


class WithRoot(Measures):
    """Measures whose formulas may hold a root."""

    @abstractmethod
    def field(self) -> Field | None: ...

    def answer(self, query: Query) -> Step:
        """A root that is not written out is defined among the conditions of the answer."""
        step, board = self._answer(query), self.board
        value = expanded(step.statement.right, board.trail.results)
        root = field.root if (field := self.field()) else None
        if root is not None and value.has(root.letter) and root.letter not in board.abbreviations:
            board.trail.extend(Trail(needs=root.conditions))
        return step

    def _answer(self, query: Query) -> Step:
        try:
            for function in self.averaged(query):
                self.prepare(function)
            return super().answer(query)
        except NoPolesError:
            n, whole = self.level_function()
            if isinstance(query, StateProbability) and len(query.state) == 1:
                query = Probability(sp.Eq(n, query.state[0]))
            event = threshold(query.event, n) if isinstance(query, Probability) else None
            if event is None or not event.rhs.free_symbols or event.rhs.has(*self.chain.variables):
                raise
            return by_taylor(self.board, event, whole)

    @abstractmethod
    def level_function(self) -> tuple[sp.Symbol, Step]:
        """The level, and the step that gives its generating function."""

    @abstractmethod
    def prepare(self, function: sp.Expr) -> None:
        """Derive what the mean of a function will need, so that its calculation runs without a break."""

    def averaged(self, query: Query) -> list[sp.Expr]:
        """The functions of the state whose means answer a query."""
        match query:
            case Probability(event):
                return [flows.indicator(event)]
            case Mean(of):
                return [of]
            case Variance(of):
                return [of, of**2]
            case Measure(name):
                return self.averaged_for(name)
        return []

    def averaged_for(self, measure: str) -> list[sp.Expr]:
        if measure == "P0":
            return [flows.indicator(sp.Eq(flows.customers(self.chain), 0))]
        return [function(self.chain) for function in _AVERAGED.get(measure, ())]

    def finish(self, first: Step) -> Step:
        working = Working(self.board, first)
        self.conclude(working)
        return working.box()

    def conclude(self, working: Working) -> None:
        field, value = self.field(), expanded(working.value, self.board.trail.results)
        if field is not None and not value.has(Unknown):
            field.require_defined([value])
        conclude(working)
        if field is not None and field.root is not None and not working.value.has(Unknown, sp.Sum):
            shorter = field.tidy(working.value, split=True)
            if size(shorter) < size(working.value):
                working.then(shorter, "root equation", by(*field.premises), field.premises)


class ByGeneratingFunction(WithRoot):
    _is_explained = False  # whether the section in hand has said how coefficients are found

    @abstractmethod
    def field(self) -> Field: ...

    @abstractmethod
    def sequences(self) -> list[Sequence]:
        """Those that a total may hold. The first is that of the level."""

    @abstractmethod
    def known(self) -> dict[Quantity, Step]:
        """The generating functions and single probabilities that have been found."""

    def formulas(self) -> list[Step] | None:
        """The law of the first sequence state by state, if that was found before its generating function."""
        return None

    def kept(self) -> Quantity | None:
        """The probability that those formulas are in terms of, if any."""
        return None

    def level_function(self) -> tuple[sp.Symbol, Step]:
        whole = self.sequences()[0]
        return whole.span.variable, self.known()[whole.function]

    def slope(self) -> Step | None:
        """The derivative of the first generating function at 1, if that is on the board."""
        return None

    def along(self, function: sp.Expr, part: Sequence) -> sp.Expr:
        """Σ function × term, for a function of the level."""
        total = sp.S.Zero
        for piece in pieces(function, part.span, self.board):
            if piece.count.is_Integer and piece.count <= FEW_STATES:
                total += sp.Add(*(piece.at(i) * part.at(i) for i in (piece.span.low + j for j in range(piece.count))))
            else:
                total += summed(piece.value * part.term, piece.span)
        return total

    def work_out(self, working: Working) -> None:
        if (law := self.formulas()) is not None:
            put_in_law(working, self.sequences()[0], law, self.kept())
        else:
            self._by_transforms(working)
        work_out_sums(working)
        self.conclude(working)

    def single_probability(self, quantity: Quantity) -> Step:
        self._is_explained = False
        for part in self.sequences() if self.formulas() is None and quantity not in self.known() else ():
            if (level := part.level_of(quantity)) is not None and not self._needs_law(quantity, part):
                self.board.section(text("The probability {}", quantity))
                return self.coefficient(part, int(level)).box()
        self._prepare_total(quantity)
        self.board.section(text("The probability {}", quantity))
        self.board.say("By what we have found,")
        working = Working(self.board, self.board.given(Statement(quantity, quantity), "definition"))
        self.work_out(working)
        return Working(self.board, working.last).box()

    @once
    def whole_law(self, part: Sequence) -> Step:
        """One formula, by cases, for every term of a sequence."""
        self.law()
        if (law := self.formulas()) is None:
            self.board.section("State probabilities")
            law = self.inverse(part)
        n, branches = part.span.variable, []
        for step in law:
            if step.statement.over:
                branches.append((step.statement.right, sp.And(*step.statement.over[0].conditions)))
            elif (level := part.level_of(step.statement.left)) is not None:
                branches.append((step.statement.right, sp.Eq(n, level)))
        if (kept := self.kept()) is not None and (level := part.level_of(kept)) is not None:
            branches.insert(0, (kept, sp.Eq(n, level)))
        if law[-1].statement.over == (part.span,):
            return law[-1]
        step = self.board.deduce(Statement(part.term, sp.Piecewise(*branches), (part.span,)), "cases", by=law)
        self.board.put(Omitted((step,)))
        return step

    @once
    def inverse(self, part: Sequence) -> list[Step]:
        """The law by partial fractions, with the first terms by themselves."""
        formula = invert(self.field(), part, self.known()[part.function])
        return [*(self.term(part, level) for level in range(part.span.low, formula.statement.over[0].low)), formula]

    def prepare(self, function: sp.Expr) -> None:
        self.law()
        self._prepare_total(self.total(function))

    def _prepare_total(self, total: sp.Expr) -> None:
        self.board.section("State probabilities")
        self._is_explained = False
        for part in self.sequences() if self.formulas() is None else ():
            if self._needs_law(total, part):
                self.inverse(part)
                continue
            levels = self._single_levels(total, part)
            for series in sums_of(total, part):
                n, first, last = series.limits[0]
                ends = range(part.span.low, first) if last == sp.oo else range(first, last + 1)
                levels += [level for level in ends if series.function.subs(n, level) != 0]
            for level in sorted(levels):
                self.term(part, int(level))

    def _explain(self, part: Sequence) -> None:
        if self._is_explained:
            return
        self._is_explained = True
        function = self.known()[part.function]
        name = text("{} in {}", part.function, function) if function not in self.board.omitted else (part.function,)
        if is_quotient(function.statement.right, part.z):
            self.board.say(
                "Multiply {} by its denominator, and compare the coefficients of the powers of {} on both sides. "
                "That gives each probability from those before it:",
                *(name, part.z),
            )
        else:
            self.board.say("The probabilities are the coefficients of {}, so Taylor's formula gives them:", name)

    def term(self, part: Sequence, level: int) -> Step:
        return self.known().get(part.at(level)) or self._term(part, level)

    @once
    def _term(self, part: Sequence, level: int) -> Step:
        working = self.coefficient(part, level)
        if level <= MOST_SHOWN and all(map(is_printable, working.steps)):
            return working.show()
        self.board.put(Omitted(tuple(working.steps)))
        return working.last

    def coefficient(self, part: Sequence, level: int) -> Working:
        if level > MOST_SINGLES:
            raise LimitError(f"formulas for single probabilities reach state {MOST_SINGLES}; qsym eval goes on")
        field, function = self.field(), self.known()[part.function]
        rule = coefficient_rule(field, part, function, level)
        self._explain(part)
        levels = sorted(self._single_levels(rule.right, part))
        earlier = [self.term(part, int(i)) for i in levels]
        self.board.adopt(earlier)
        working = Working(self.board, self.board.cite(rule, "coefficients of a power series", by=[function]))
        if rule.right.has(sp.Limit):
            value = limit_of(field, function.statement.right, part.z, sp.S.Zero, level)[0] / sp.factorial(level)
            earlier = [function]
        else:
            value = rule.right.xreplace({step.statement.left: step.statement.right for step in earlier})
        working.then(field.tidy(value), "substitution", by=[*earlier, *field.premises])
        return working

    def _single_levels(self, total: sp.Expr, part: Sequence) -> list[sp.Expr]:
        singles = total.xreplace({series: sp.Dummy() for series in total.atoms(sp.Sum)}).atoms(Quantity)
        return [level for x in singles if (level := part.level_of(x)) is not None]

    def _needs_law(self, total: sp.Expr, part: Sequence) -> bool:
        is_near = all(level.is_Integer and level <= MOST_SINGLES for level in self._single_levels(total, part))
        return not (is_near and all(map(_is_moment, sums_of(total, part))))

    def _by_transforms(self, working: Working) -> None:
        field = self.field()
        for part in self.sequences():
            if self._needs_law(working.value, part):
                put_in_law(working, part, self.inverse(part))
            elif sums := sums_of(working.value, part):
                self._differentiate(working, part, sums)
        steps = [self.known()[x] for x in sorted(working.value.atoms(Quantity), key=str) if x in self.known()]
        for part in self.sequences():
            steps += [self.term(part, int(level)) for level in sorted(self._single_levels(working.value, part))]
        if steps := list(dict.fromkeys(steps)):
            value = working.value.xreplace({step.statement.left: step.statement.right for step in steps})
            is_few = len(steps) <= FEW_STATES and not self.board.omitted.intersection(steps)
            reason = by(*steps) if is_few else text("put in the probabilities")
            self.board.adopt(steps)
            working.then(
                value if size(value) < SELF_CONTAINED else field.tidy(value, split=True),
                "substitution",
                reason,
                [*steps, *field.premises],
            )

    def _differentiate(self, working: Working, part: Sequence, sums: list[sp.Sum]) -> None:
        """Make each sum one of falling powers over all the levels, which is a derivative of the generating function."""
        board, field, (n, low, _), z = self.board, self.field(), part.span, part.z
        function = self.known()[part.function]
        standard, limits, values, theorems, words = {}, {}, {}, [], ""
        for series in sums:
            _, first, last = series.limits[0]
            if last != sp.oo:
                standard[series] = sp.Add(*(series.function.subs(n, i) for i in range(first, last + 1)))
                continue
            standard[series] = -sp.Add(*(series.function.subs(n, i) for i in range(low, first)))
            for addend in summands(series.function / part.term, n):
                term = parts(addend, n)
                self._require_in_disc(term.base)
                for order, weight in in_falling_powers(term.polynomial, n).items():
                    moment = sp.Sum(falling(n, order) * term.base**n * part.term, part.span)
                    standard[series] += term.constant * weight * moment
                    derivative = sp.Derivative(part.function, (z, order)) if order else part.function
                    limits[moment] = term.base**order * (limit := sp.Limit(derivative, z, term.base, "+-"))
                    values[limit], more = limit_of(field, function.statement.right, z, term.base, order)
                    words = words or more
        working.then(working.value.xreplace(standard), "falling powers", "rearrange the sum")
        if not limits:
            return
        theorems = [board.cite(Statement(*pair), "Abel's theorem") for pair in limits.items()]
        board.put(Omitted(tuple(theorems)))
        is_derivative = any(limit.has(sp.Derivative) for limit in values)
        reason = "differentiate term by term" if is_derivative else text("definition of {}", part.function)
        working.then(working.value.xreplace(limits), "generating function", reason, theorems)
        source = text("{}{}", by(function) if function not in board.omitted else "work it out", words)
        if (slope := self.slope()) is not None and list(values) == [slope.statement.left]:
            source, function = by(slope), slope
        working.then(working.value.xreplace(values), "limit", source, [function, *field.premises])

    def _require_in_disc(self, base: sp.Expr) -> None:
        facts = self.board.facts
        if not facts.holds(sp.And(base <= 1, base >= -1)) and not (
            facts.holds(base >= -1) and self.board.require(base < 1)
        ):
            raise UnsupportedError(
                "the formula for the generating function is for the unit disc; qsym eval goes beyond it"
            )


def _is_moment(series: sp.Sum) -> bool:
    """Whether it is a derivative of a generating function, but for a few terms."""
    n, low, high = Span(*series.limits[0])
    if not low.is_Integer or not (high.is_Integer or high == sp.oo) or (low if high == sp.oo else high) > MOST_SINGLES:
        return False
    terms = [parts(addend, n) for addend in summands(series.function, n)]
    return high != sp.oo or all(isinstance(t.rest, Quantity) and t.degree <= MOST_MOMENTS for t in terms)
