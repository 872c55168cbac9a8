"""What the measures need to know of a steady state."""

from __future__ import annotations

from typing import Protocol

import sympy as sp

from qsym.numeric.real import Real


class Law(Protocol):
    def mean(self, function: sp.Expr) -> Real:
        """The mean of a function of the state. Where that is a rational 0, it is exactly 0.

        It raises ZeroDivisionError if the function is undefined in a state of positive probability, and
        DivergentError if the mean is not finite.
        """


class DivergentError(ArithmeticError):
    """The sum that defines a mean does not converge."""
