"""From a syntax tree to an expression or a condition. Nothing here evaluates text as Python."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra import bounded
from qsym.algebra.affine import compared
from qsym.algebra.atoms import parameter
from qsym.errors import InputError
from qsym.language.names import INFINITY, is_greek, moment_name
from qsym.language.places import advice, quoted
from qsym.language.syntax import Phrase, parse_formula
from qsym.language.units import unit
from qsym.limits import DIGITS, EXPONENT

_TERMS = EXPONENT.scaled(20_000, "terms once it is multiplied out")

# Each function with the least and the greatest count of its arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int, int]] = {
    "min": (sp.Min, 2, 50),
    "max": (sp.Max, 2, 50),
    "exp": (bounded.exp, 1, 1),
    "sqrt": (sp.sqrt, 1, 1),
    "log": (sp.log, 1, 2),
    "ln": (sp.log, 1, 1),
    "binomial": (bounded.binomial, 2, 2),
    "factorial": (bounded.factorial, 1, 1),
    "floor": (sp.floor, 1, 1),
    "ceil": (sp.ceiling, 1, 1),
    "ceiling": (sp.ceiling, 1, 1),
    "abs": (sp.Abs, 1, 1),
    "mod": (bounded.mod, 2, 2),
}
_RELATIONS = {"<": sp.Lt, ">": sp.Gt, "<=": sp.Le, "≤": sp.Le, ">=": sp.Ge, "≥": sp.Ge}
_RELATIONS |= {"=": sp.Eq, "==": sp.Eq, "!=": sp.Ne, "≠": sp.Ne}
_CONNECTIVES = {"disjunction": sp.Or, "conjunction": sp.And, "negated": sp.Not}
_KEYWORDS = ("if", "in", "and", "or", "not", "mod", "per", "else")


@dataclass(frozen=True)
class Scope:
    """What names mean. A name that is not among the `symbols` is a new parameter."""

    symbols: Mapping[str, sp.Expr] = field(default_factory=dict)
    mentioned: frozenset[str] = frozenset()  # names that stand for numbers elsewhere in the same model
    event: Callable[[Phrase], Boolean | None] = lambda phrase: None  # the meaning of "up" in "up or idle"

    @classmethod
    def of(cls, symbols: Iterable[sp.Symbol], mentioned: Iterable[str] = ()) -> Scope:
        return cls({symbol.name: symbol for symbol in symbols}, frozenset(mentioned))


def read_expression(text: str, scope: Scope | None = None) -> sp.Expr:
    return expression(parse_formula(text), scope or Scope())


def read_condition(text: str, scope: Scope | None = None) -> Boolean:
    return condition(parse_formula(text), scope or Scope())


def expression(phrase: Phrase, scope: Scope) -> sp.Expr:
    return _Reader(scope, standing_names(phrase)).number(phrase)


def condition(phrase: Phrase, scope: Scope) -> Boolean:
    return _Reader(scope, standing_names(phrase)).truth(phrase)


def is_condition(phrase: Phrase) -> bool:
    if phrase.kind in ("round", "square") and len(phrase.parts) == 1:
        return is_condition(phrase.parts[0])
    return phrase.kind == "comparison" or phrase.kind in _CONNECTIVES


def standing_names(phrase: Phrase) -> set[str]:
    """The names that somewhere stand before no bracket, and so are no functions."""
    if phrase.name:
        return {phrase.name}
    called = {id(name) for name, _ in _calls(phrase)}
    return {name for part in phrase.parts if id(part) not in called for name in standing_names(part)}


def require_written(digits: float) -> None:
    if digits > 1:  # no limit is lower, and most numbers are spared a look at the environment
        DIGITS.require(digits, "a number is too large")


def exact_decimal(text: str) -> sp.Rational:
    mantissa, _, exponent = text.lower().partition("e")
    require_written(len(mantissa) + abs(float(exponent or 0)))
    if text.isdecimal():
        return sp.Integer(int(text))
    return sp.Rational(*Fraction(text).as_integer_ratio())


def _calls(phrase: Phrase) -> list[tuple[Phrase, Phrase]]:
    """Each name that stands right before a bracket, with that bracket."""
    pairs = pairwise(phrase.parts if phrase.kind == "juxtaposition" else ())
    return [(a, _base(b)) for a, b in pairs if a.name and _base(b).kind in ("round", "square")]


def _base(phrase: Phrase) -> Phrase:
    return _base(phrase.parts[0]) if phrase.kind in ("power", "factorial", "superscript") else phrase


@dataclass(frozen=True)
class _Reader:
    scope: Scope
    standing: set[str]

    def truth(self, phrase: Phrase) -> Boolean:
        if (event := self.scope.event(phrase)) is not None:
            return event
        if phrase.kind in _CONNECTIVES:
            return _CONNECTIVES[phrase.kind](*map(self.truth, phrase.parts))
        if phrase.kind in ("round", "square") and len(phrase.parts) == 1:
            return self.truth(phrase.parts[0])
        if phrase.name in ("true", "false"):
            return sp.true if phrase.name == "true" else sp.false
        if phrase.kind != "comparison":
            raise InputError(f"{quoted(phrase.text)} is not a condition, such as `n < K`")
        sides = pairwise(map(self.number, phrase.parts))
        links = [compared(_RELATIONS[sign], *pair) for sign, pair in zip(phrase.marks, sides, strict=True)]
        return sp.And(*links) if links[1:] else links[0]

    def number(self, phrase: Phrase) -> sp.Expr:
        if is_condition(phrase):
            raise InputError(f"{quoted(phrase.text)} is a condition, where a number is needed")
        try:
            value = getattr(self, f"_{phrase.kind}")(phrase)
        except ZeroDivisionError:
            value = sp.zoo
        except (TypeError, ValueError):  # SymPy's ways of refusing, say, the remainder of an infinite number
            value = sp.nan
        if value.is_Symbol or phrase.text.isdecimal():
            return value
        if bounded.is_undefined(value):
            fault = "is undefined: it divides by zero" if value.has(sp.zoo) else "is not a real number"
            raise InputError(f"{quoted(phrase.text)} {fault}")
        require_written(max(map(bounded.digits, value.atoms(sp.Rational)), default=0))
        return value

    def _number(self, phrase: Phrase) -> sp.Expr:
        text = phrase.text
        if text.endswith("%"):
            return exact_decimal(text[:-1].strip()) / 100
        if text.isascii():
            return exact_decimal(text)
        above, below = unicodedata.normalize("NFKC", text[-1]).split("⁄")  # as in 1½
        return exact_decimal(text[:-1] or "0") + sp.Rational(int(above), int(below))

    def _unit(self, phrase: Phrase) -> sp.Expr:
        return unit(phrase.marks[0])

    def _infinity(self, phrase: Phrase) -> sp.Expr:
        return sp.oo

    def _name(self, phrase: Phrase) -> sp.Expr:
        name = phrase.name or ""
        if name in self.scope.symbols:
            return self.scope.symbols[name]
        if name in _FUNCTIONS or name in _KEYWORDS:
            raise InputError(f"`{name}` is a word of the notation, and cannot stand for a number")
        return sp.oo if name in INFINITY else parameter(name)

    def _round(self, phrase: Phrase) -> sp.Expr:
        if len(phrase.parts) > 1:
            raise InputError(f"{quoted(phrase.text)} is a list, where one number is needed")
        return self.number(phrase.parts[0])

    _square = _round

    def _sum(self, phrase: Phrase) -> sp.Expr:
        terms = zip(("+", *phrase.marks), map(self.number, phrase.parts), strict=True)
        return sp.Add(*(term if sign == "+" else -term for sign, term in terms))

    def _with_sign(self, phrase: Phrase) -> sp.Expr:
        value = self.number(phrase.parts[0])
        return value if phrase.marks[0] == "+" else -value

    def _product(self, phrase: Phrase) -> sp.Expr:
        value = self.number(phrase.parts[0])
        for sign, part in zip(phrase.marks, phrase.parts[1:], strict=True):
            factor = self.number(part)
            if sign in ("/", "mod") and (part.parts[0] if part.kind == "with_sign" else part).kind == "juxtaposition":
                raise InputError(f"{quoted(phrase.text)} is ambiguous: put brackets round what follows `{sign}`")
            if sign == "/" and part.text.endswith("%") and value.is_number:
                raise InputError(f"{quoted(phrase.text)} is ambiguous: write the percentage as a decimal")
            value = value * factor if sign == "*" else bounded.mod(value, factor) if sign == "mod" else value / factor
        return value

    def _juxtaposition(self, phrase: Phrase) -> sp.Expr:
        phrase = _with_moments_named(phrase, self.scope)
        for left, right in pairwise(phrase.parts):
            _refuse_unclear_neighbours(left, right, phrase)
        for name, bracket in _calls(phrase):
            self._require_factor(name, bracket)
        return sp.Mul(*map(self.number, phrase.parts))

    def _require_factor(self, head: Phrase, bracket: Phrase) -> None:
        """`mu(1-p)` is a product. `f(1-p)` is one only if f is known to be a number, and `mu(n)` may mean μₙ."""
        name, written = head.name or "", quoted(head.text + bracket.text)
        known = name in self.scope.symbols or name in self.scope.mentioned or name in self.standing
        product = f"for a product, write {quoted(f'{head.text}*{bracket.text}')}"
        if not known and (not is_greek(name) or name.lower() in ("gamma", "beta", "zeta")):
            raise InputError(f"in {written}, `{name}` is no function{advice(name, _FUNCTIONS, 'functions')}; {product}")
        if bracket.parts[0].kind in ("name", "number"):
            raise InputError(f"{written} is ambiguous: write the function out or, {product}")

    def _power(self, phrase: Phrase) -> sp.Expr:
        return _written_power(*map(self.number, phrase.parts))

    def _superscript(self, phrase: Phrase) -> sp.Expr:
        exponent = unicodedata.normalize("NFKC", phrase.marks[0]).replace("−", "-")
        return _written_power(self.number(phrase.parts[0]), exact_decimal(exponent))

    def _factorial(self, phrase: Phrase) -> sp.Expr:
        if phrase.parts[0].kind == "factorial":
            raise InputError(f"{quoted(phrase.text)} is ambiguous: for the factorial of a factorial, write `(n!)!`")
        return self._apply("factorial", phrase.parts)

    def _call(self, phrase: Phrase) -> sp.Expr:
        return self._apply(phrase.marks[0].lower(), phrase.parts)

    def _apply(self, name: str, arguments: tuple[Phrase, ...]) -> sp.Expr:
        function, least, most = _FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            count = f"{least}" if least == most else f"{least} to {most}"
            raise InputError(f"`{name}` takes {count} argument{'s' * (most > 1)}, not {len(arguments)}")
        values = list(map(self.number, arguments))
        value = function(*values)
        if bounded.is_undefined(value):
            raise InputError(f"the {name} of {quoted(', '.join(part.text for part in arguments))} is undefined")
        return value


def _written_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The algebra multiplies a power of a sum out in one call, which no limit on time can break off."""
    power = bounded.power(base, exponent)
    for part in power.atoms(sp.Pow):
        letters = min(len(sp.Add.make_args(part.base)) - 1, len(part.base.free_symbols))
        if letters > 1 and part.exp.is_Integer:
            _TERMS.require(math.comb(abs(int(part.exp)) + letters, letters), "a power of a sum is too large")
    return power


def _with_moments_named(phrase: Phrase, scope: Scope) -> Phrase:
    """Where E[S] is a parameter, it is one name and no product."""
    parts: list[Phrase] = []
    for part in phrase.parts:
        name = moment_name(parts[-1].text + _base(part).text) if parts else None
        if name is not None and name in scope.symbols:
            parts[-1] = _with_base(part, Phrase("name", name, (), (name,)))
        else:
            parts.append(part)
    return replace(phrase, parts=tuple(parts))


def _with_base(phrase: Phrase, base: Phrase) -> Phrase:
    if _base(phrase) is phrase:
        return base
    return replace(phrase, parts=(_with_base(phrase.parts[0], base), *phrase.parts[1:]))


def _refuse_unclear_neighbours(left: Phrase, right: Phrase, whole: Phrase) -> None:
    if left.kind == "number" and right.name == "min":
        raise InputError(f"{quoted(whole.text)} is a time, and no unit may stand here")
    if _base(right).kind == "number":
        raise InputError(f"a sign is missing before {quoted(right.text)} in {quoted(whole.text)}")
    joined = left.text + right.text in whole.text
    if left.kind == "power" and joined and _base(right).name and re.search(r"[\w.]$", left.text):
        raise InputError(f"{quoted(left.text + right.text)} is ambiguous: put brackets round the exponent")
