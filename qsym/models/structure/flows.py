"""The functions of the state whose means are the measures of a queue."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.errors import UnsupportedError
from qsym.models.chain import Chain, Transition


def indicator(event: Boolean) -> sp.Expr:
    return only_if(event, sp.S.One)


def only_if(condition: Boolean, value: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, condition), (0, True))


def customers(chain: Chain) -> sp.Expr:
    if chain.customers is None:
        raise UnsupportedError("this chain's states count no customers: say what they count with `customers`")
    return chain.customers


def servers(chain: Chain) -> sp.Expr:
    if chain.servers is None:
        raise UnsupportedError("the model does not say who waits and who is served: give it `servers`")
    return chain.servers


def waiting(chain: Chain) -> sp.Expr:
    """The number in the queue."""
    return sp.S.Zero if servers(chain) == sp.oo else sp.Max(customers(chain) - servers(chain), 0)


def busy(chain: Chain) -> sp.Expr:
    """The number of busy servers."""
    return sp.Min(customers(chain), servers(chain))


def admitted(chain: Chain) -> sp.Expr:
    """The rate at which customers enter."""
    return _arrivals(chain, customers(chain), chain.contains)


def refused(chain: Chain) -> sp.Expr:
    """The rate at which customers arrive and find no room."""
    return _arrivals(chain, customers(chain), lambda target: sp.Not(chain.contains(target)))


def delayed(chain: Chain) -> sp.Expr:
    """The rate at which customers enter and find no free server."""
    return _arrivals(chain, waiting(chain), chain.contains)


def arrivals_are_known(chain: Chain) -> Boolean:
    """The states for which some rule tells of arrivals.

    Elsewhere the model does not say whether nobody comes or everybody is turned away.
    """
    return sp.Or(*(sp.And(chain.applies(rule), gain > 0) for rule, gain in _gains(chain, customers(chain))))


def _arrivals(chain: Chain, count: sp.Expr, outcome: Callable[[tuple[sp.Expr, ...]], Boolean]) -> sp.Expr:
    """The rate at which `count` grows through the arrivals whose target meets `outcome`."""
    terms = [
        sp.Piecewise((rule.rate * growth, sp.And(chain.applies(rule), outcome(rule.target), gain > 0)), (0, True))
        for (rule, gain), (_, growth) in zip(_gains(chain, customers(chain)), _gains(chain, count), strict=True)
    ]
    return sp.Add(*terms)


def _gains(chain: Chain, count: sp.Expr) -> Iterator[tuple[Transition, sp.Expr]]:
    for rule in chain.transitions:
        before, after = (
            count.xreplace(dict(zip(chain.variables, state, strict=True))) for state in (rule.source, rule.target)
        )
        yield rule, after - before
