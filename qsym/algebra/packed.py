"""A long polynomial that stands in a formula without leaving FLINT.

SymPy takes far longer to build a polynomial of a thousand terms than FLINT takes to find it and check it. Packed, it
is one node of a formula: the canonical form reads it directly, and it is written out only where it is printed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import fmpz_mpoly_ctx

from qsym.algebra.arithmetic import Element
from qsym.algebra.polynomials import are_independent, written_out
from qsym.algebra.ratio import Ratio


class Terms(sp.Atom):  # type: ignore[misc]
    """A polynomial in numbered variables, as a leaf."""

    polynomial: Element
    _text: str

    def __new__(cls, polynomial: Element) -> Any:
        terms = sp.Atom.__new__(cls)
        terms.polynomial, terms._text = polynomial, str(polynomial)
        return terms

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _unpickled, (self.polynomial.context().nvars(), self.polynomial.to_dict())

    def _hashable_content(self) -> tuple[str]:
        return (self._text,)

    def _sympystr(self, printer: Any) -> str:
        return self._text


def _unpickled(variables: int, coefficients: dict[tuple[int, ...], Any]) -> Any:
    return Terms(fmpz_mpoly_ctx.get(("x", variables), "lex").from_dict(coefficients))


class Packed(sp.Expr):  # type: ignore[misc]
    """A polynomial at some symbols. Once anything else is put in for one of them, it is an ordinary formula."""

    is_commutative = True
    is_number = False

    def __new__(cls, terms: Terms, *generators: sp.Expr) -> Any:
        if generators and are_independent(generators):
            return sp.Expr.__new__(cls, terms, *generators)
        return written_out([terms.polynomial], generators)[0]

    @property
    def polynomial(self) -> Element:
        return self.args[0].polynomial

    @property
    def size(self) -> float:
        """About the number of signs that it takes on a page."""
        return 2.0 * len(self.polynomial) * min(len(self.args), 4)

    def unpacked(self) -> sp.Expr:
        return written_out([self.polynomial], self.args[1:])[0]

    def form(self, index: Callable[[sp.Expr], int]) -> Ratio:
        """The canonical form, where `index` numbers the symbols."""
        indices = [index(symbol) for symbol in self.args[1:]]
        ring = Ratio.generator(max(indices)).top.context()
        return Ratio(self.polynomial.compose(*map(ring.gen, indices), ctx=ring))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.unpacked().diff(symbol)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.unpacked())})"
