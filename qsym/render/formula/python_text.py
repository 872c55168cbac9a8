"""A formula as a Python function that needs only the standard library.

It works in decimals of 100 digits. Floats would overflow at 171! and lose every digit of (1 − ρ^K)/(1 − ρ) near ρ = 1.
Only the operations listed here are ever written, and a user's name becomes an identifier first.
"""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp

from qsym.algebra.atoms import Statistic
from qsym.errors import UnsupportedError
from qsym.render.formula.sympy_text import sympy_text, with_plain_symbols
from qsym.render.markup import tidy

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_LONGEST_CHAIN = 200  # Python's compiler gives up on a chain of some thousand operations

_HELPERS = {
    "span": "def span(first, last):\n    return map(Decimal, range(math.ceil(first), math.floor(last) + 1))",
    "power": "def power(base, exponent):\n    return Decimal(base) ** exponent if exponent else Decimal(1)",
    "factorial": "def factorial(n):\n    return Decimal(math.factorial(int(n)) if n % 1 == 0 else math.gamma(n + 1))",
    "binomial": (
        "def binomial(n, k):\n"
        "    if k % 1:\n"
        '        raise ValueError("a binomial coefficient needs a whole number below")\n'
        "    return math.prod(((n - i) / (i + 1) for i in map(Decimal, range(int(k)))), start=Decimal(k >= 0))"
    ),
}
_METHODS = {sp.exp: "exp", sp.log: "ln"}
_FUNCTIONS = {sp.Min: "min", sp.Max: "max", sp.Abs: "abs", sp.floor: "math.floor", sp.ceiling: "math.ceil"}
_FUNCTIONS |= {getattr(sp, name): f"math.{name}" for name in ("sin", "cos", "atan", "sinh", "cosh", "erf", "erfc")}
_TAKEN = {*keyword.kwlist, *_HELPERS, "math", "Decimal", "Context", "localcontext", "ValueError"}
_TAKEN |= {"abs", "float", "int", "map", "max", "min", "range", "str", "sum"}


def python_text(query: str, formula: sp.Expr, conditions: Sequence[sp.Basic], about: str) -> str:
    """The parameters are keyword arguments. Values outside the conditions raise a ValueError."""
    formula = formula.replace(lambda x: isinstance(x, Statistic), with_plain_symbols)
    parameters = sorted(set().union(*(x.free_symbols for x in (formula, *conditions))), key=sp.default_sort_key)
    code = _Code()
    names = [code.name(parameter) for parameter in parameters]
    body = [f"{name} = Decimal(str({name}))" for name in names]
    for parameter, name in zip(parameters, names, strict=True):
        body += _guard(*_domain(parameter, name))
    for condition in conditions:
        body += _guard(code.test(condition), f"the formula needs {code.test(condition)}")
    body += _returns(formula, code)
    function = [
        f"def {_identifier(query, _TAKEN)}({', '.join(['*', *names] if names else [])}):",
        f'    """{_inert(about)}"""',
        "    with localcontext(Context(prec=100, Emin=-(10**8), Emax=10**8)):",
        *(f"        {line}" for line in body),
    ]
    text = "\n\n\n".join([*(_HELPERS[name] for name in sorted(code.helpers)), "\n".join(function)])
    return "import math\n" * ("math." in text) + f"from decimal import Context, Decimal, localcontext\n\n\n{text}\n"


def _domain(parameter: sp.Symbol, name: str) -> tuple[str, str]:
    test, kind = (f"{name} > 0", "positive ") if parameter.is_positive else (f"{name} >= 0", "non-negative ")
    tests = [test] if parameter.is_nonnegative else []
    tests.append(f"{name} % 1 == 0" if parameter.is_integer else f"{name}.is_finite()")
    noun = "integer" if parameter.is_integer else "number"
    return " and ".join(tests), f"{name} must be a {kind if parameter.is_nonnegative else 'finite '}{noun}"


def _guard(test: str, complaint: str) -> list[str]:
    return [f"if not ({test}):", f'    raise ValueError("{_inert(complaint)}")']


def _returns(formula: sp.Expr, code: _Code) -> Iterator[str]:
    for value, condition in formula.args if isinstance(formula, sp.Piecewise) else [(formula, sp.true)]:
        if condition == sp.true:
            yield f"return float({code.value(value)})"
            return
        yield from (f"if {code.test(condition)}:", f"    return float({code.value(value)})")
    yield 'raise ValueError("these values fall in none of the cases")'


def _identifier(name: str, taken: Iterable[str]) -> str:
    word = "_".join(re.findall("[A-Za-z0-9]+", name.replace("lambda", "lamda").replace("^", ""))) or "x"
    word = f"x{word}" if word[0].isdigit() else word
    while word in taken:
        word += "_"
    return word


def _inert(words: str) -> str:
    return tidy(words).encode("unicode_escape").decode().replace('"', "'")


class _Code:
    """Every value is a Decimal or an integer written out, so that no division or power makes a float."""

    def __init__(self) -> None:
        self.helpers: set[str] = set()
        self._names: dict[sp.Symbol, str] = {}

    def name(self, symbol: sp.Symbol) -> str:
        if symbol not in self._names:
            self._names[symbol] = _identifier(symbol.name, {*_TAKEN, *self._names.values()})
        return self._names[symbol]

    def test(self, condition: sp.Basic) -> str:
        if isinstance(condition, sp.And | sp.Or):
            tests = (self.test(x) if x.is_Relational else f"({self.test(x)})" for x in condition.args)
            return (" and " if isinstance(condition, sp.And) else " or ").join(tests)
        if isinstance(condition, sp.Not):
            return f"not ({self.test(condition.args[0])})"
        if condition in (sp.true, sp.false):
            return str(bool(condition))
        if not condition.is_Relational:
            raise _beyond(condition)
        left, right = condition.args
        if isinstance(condition, sp.Eq | sp.Ne):  # with no division, so that rounding cannot hide a special case
            (a, b), (c, d) = left.as_numer_denom(), right.as_numer_denom()
            left, right = (a, c) if b == d else (a * d, c * b)
        return f"{self.value(left)} {condition.rel_op} {self.value(right)}"

    def value(self, x: sp.Basic, within: int = _SUM) -> str:
        text, binding = self._written(x)
        return text if binding >= within else f"({text})"

    def _written(self, x: sp.Basic) -> tuple[str, int]:
        if isinstance(x, sp.Symbol):
            return self.name(x), _ATOM
        if x.is_Integer:
            return sympy_text(x) if abs(x) < 10**100 else f"Decimal('{sympy_text(x)}')", _SUM if x < 0 else _ATOM
        if x.is_Add:
            return self._sum(x)
        if x.is_Rational or x.is_Mul or (x.is_Pow and x.exp.is_Rational and x.exp < 0):
            return self._product(x)
        if x.is_Pow:
            return self._power(*x.args)
        return self._call(x), _ATOM

    def _sum(self, x: sp.Add) -> tuple[str, int]:
        terms = sorted(map(self.value, x.as_ordered_terms()), key=lambda term: term.startswith("-"))
        if len(terms) > _LONGEST_CHAIN:
            return f"sum([{', '.join(terms)}])", _ATOM
        return terms[0] + "".join(f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in terms[1:]), _SUM

    def _product(self, x: sp.Expr) -> tuple[str, int]:
        number, rest = x.as_coeff_Mul(rational=True)
        above, below = [sp.Integer(abs(number.p))], [sp.Integer(number.q)]
        for factor in rest.as_ordered_factors():
            is_below = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
            (below if is_below else above).append(factor.base**-factor.exp if is_below else factor)
        top, bottom = ([self.value(factor, _POWER) for factor in side if factor != 1] for side in (above, below))
        text = " * ".join(top) or "1"
        if all(factor.is_Integer for factor in (*above, *below)):
            text = f"Decimal({text})"
        if bottom:
            text += f" / {bottom[0]}" if len(bottom) == 1 else f" / ({' * '.join(bottom)})"
        return (f"-{text}", _SUM) if number < 0 else (text, _PRODUCT)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> tuple[str, int]:
        if exponent == sp.S.Half:
            return f"Decimal({self.value(base)}).sqrt()", _ATOM
        if exponent.is_Rational or base.is_positive:
            return f"{self.value(base, _ATOM)} ** {self.value(exponent, _ATOM)}", _POWER
        return self._helper("power", base, exponent), _ATOM  # a decimal has no 0 ** 0

    def _call(self, x: sp.Basic) -> str:
        if isinstance(x, sp.Sum | sp.Product) and not any(limit.has(sp.oo) for limit in x.limits):
            loops = (f"for {self.name(k)} in {self._helper('span', *ends)}" for k, *ends in reversed(x.limits))
            total = "sum" if isinstance(x, sp.Sum) else "math.prod"
            return f"Decimal({total}({self.value(x.function)} {' '.join(loops)}))"
        if isinstance(x, sp.Piecewise):
            cases = (f"{self.value(v)} if {self.test(c)} else " if c != sp.true else self.value(v) for v, c in x.args)
            return f"Decimal({''.join(cases)}{'' if x.args[-1].cond == sp.true else 'math.nan'})"
        if isinstance(x, sp.Heaviside):
            return self.value(x.rewrite(sp.Piecewise), _ATOM)
        if isinstance(x, sp.KroneckerDelta):
            return f"Decimal({self.test(sp.Eq(*x.args[:2]))})"
        if isinstance(x, sp.factorial | sp.binomial):
            return self._helper(type(x).__name__, *x.args)
        if isinstance(x, sp.gamma):
            return self._helper("factorial", x.args[0] - 1)
        if x.func in _METHODS:
            return f"Decimal({self.value(x.args[0])}).{_METHODS[x.func]}()"
        if x.func in _FUNCTIONS:
            return f"Decimal({_FUNCTIONS[x.func]}({', '.join(map(self.value, x.args))}))"
        if x.is_number and (number := x.evalf(100)).is_Float:
            return f"Decimal('{number}')"
        if x == sp.oo:
            return "Decimal('inf')"
        raise _beyond(x)

    def _helper(self, name: str, *arguments: sp.Basic) -> str:
        self.helpers.add(name)
        return f"{name}({', '.join(map(self.value, arguments))})"


def _beyond(x: sp.Basic) -> UnsupportedError:
    kinds = {sp.Sum: "an infinite sum", sp.Product: "an infinite product", sp.Integral: "an integral"}
    part = kinds.get(x.func) or f"`{sympy_text(x)[:60]}`"
    return UnsupportedError(f"the formula holds {part}, which plain Python cannot evaluate: take it in SymPy's format")
