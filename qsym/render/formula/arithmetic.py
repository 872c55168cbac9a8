"""A formula in which numbers have taken the place of letters."""

from __future__ import annotations

from dataclasses import replace

from qsym.render.formula import notation as n
from qsym.render.formula.notation import Node, rebuilt


def as_arithmetic(node: Node) -> Node:
    node = rebuilt(node, as_arithmetic)
    if isinstance(node, n.Factors) and any(map(_is_numeric, node.items)):
        return replace(node, arithmetic=True)
    if isinstance(node, n.Scripted | n.Big) and isinstance(node.above, n.Terms):
        return replace(node, above=_counted(node.above))
    return node


def _counted(terms: n.Terms) -> Node:
    """In an exponent or a limit, nobody writes 26 + 1."""
    counts = [(sign, x.text) for sign, x in terms.items if isinstance(x, n.Numeral) and x.text.isdecimal()]
    if len(counts) < len(terms.items) or any(len(digits) > 9 for _, digits in counts):
        return terms
    total = sum(-int(digits) if sign == n.MINUS else int(digits) for sign, digits in counts)
    size = n.Numeral(str(abs(total)))
    return n.Terms(((n.MINUS, size),)) if total < 0 else size


def _is_numeric(node: Node) -> bool:
    if isinstance(node, n.Scripted):
        return _is_numeric(node.base)
    return isinstance(node, n.Numeral) or any(map(_is_numeric, node.parts()))
