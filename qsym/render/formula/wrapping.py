"""MathML does not wrap, so a long formula is several elements, between which the line may end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qsym.render.formula import notation as n
from qsym.render.formula.breaking import extent, pieces
from qsym.render.formula.mathml import mathml
from qsym.render.formula.notation import Node

# In points of a 10pt formula. A stretch of the first width fits a phone, and one of the second a full window.
_NARROW, WIDE = 130.0, 330.0


def wrapping_mathml(node: Node, display: bool = True) -> str:
    done: list[Node] = []
    for stretch in _stretches(node):
        if done and (extent(n.row(done[-1], stretch)) <= _NARROW or _is_sign(done[-1]) or _is_stop(stretch)):
            done[-1] = n.row(done[-1], stretch)
        else:
            done.append(stretch)
    return "<wbr>".join(mathml(stretch, display=display) for stretch in done if stretch != n.NOTHING)


def _is_sign(node: Node) -> bool:
    return all(isinstance(item, n.Sign) for item in n.row(node).items)


def _is_stop(node: Node) -> bool:
    return node in (n.COMMA, n.Sign("."), n.WIDE)


def _stretches(node: Node) -> Iterator[Node]:
    if extent(node) <= _NARROW:
        yield node
    elif isinstance(node, n.Row):
        for relation, items in _by_relation(node.items):
            first, *rest = _stretches(items)
            yield from (n.row(relation, first) if relation != n.NOTHING else first, *rest)
    elif isinstance(node, n.Terms):
        for position, (sign, term) in enumerate(node.items):
            first, *rest = _stretches(term)
            yield from (n.row(sign, first) if position else replace(node, items=((sign, first),)), *rest)
    elif isinstance(node, n.Factors):
        for joint, factor in zip(n.joints(node), node.items, strict=True):
            first, *rest = _stretches(factor)
            yield from (n.row(joint, first), *rest)
    elif isinstance(node, n.Grid | n.Cases):
        yield node
    else:
        room = 1.6 * _NARROW if isinstance(node, n.Fenced | n.Applied | n.Word) else WIDE
        yield from (n.row(piece.joint, piece.node) for piece in pieces(node, room))


def _by_relation(items: tuple[Node, ...]) -> Iterator[tuple[Node, Node]]:
    """Each item, with the relation that stands before it."""
    relation: Node = n.NOTHING
    for item in items:
        if isinstance(item, n.Sign) and item.text in n.RELATIONS:
            relation = n.row(relation, item)
        else:
            yield relation, item
            relation = n.NOTHING
    if relation != n.NOTHING:
        yield n.NOTHING, relation
