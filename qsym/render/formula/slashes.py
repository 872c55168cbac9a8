"""Where a stacked fraction would be too small to read, or cannot be had, it is written with a slash."""

from __future__ import annotations

from dataclasses import replace

from qsym.render.formula import notation as n
from qsym.render.formula.notation import Node, rebuilt


def on_one_line(node: Node) -> Node:
    """With no stacked fraction."""
    node = rebuilt(node, on_one_line)
    return n.slashed(node) if isinstance(node, n.Fraction) else node


def in_text(node: Node) -> Node:
    """For running text, or the inside of a fraction: λ/μ and 1/(μ − λ), but nothing that needs more brackets."""
    if isinstance(node, n.Factors) and node.arithmetic:
        return rebuilt(node, in_text)
    if isinstance(node, n.Scripted) and isinstance(node.base, n.Fenced) and _is_ratio_of_numbers(node.base.body):
        return on_one_line(node)
    if isinstance(node, n.Factors | n.Applied):
        return rebuilt(node, lambda part: displayed(part) if isinstance(part, n.Fraction) else in_text(part))
    if isinstance(node, n.Fraction) and not n.height(node.top) and not n.height(node.bottom):
        return on_one_line(node)
    return displayed(node) if isinstance(node, n.Fraction | n.Scripted | n.Big) else rebuilt(node, in_text)


def _is_ratio_of_numbers(node: Node) -> bool:
    return isinstance(node, n.Fraction) and all(isinstance(part, n.Numeral) for part in node.parts())


def displayed(node: Node) -> Node:
    """For a display: stacked, except in scripts and inside another fraction."""
    if isinstance(node, n.Scripted | n.Big):
        below, above = (part and on_one_line(part) for part in (node.below, node.above))
        node = replace(node, below=below, above=above)
    return rebuilt(node, _in_fraction if isinstance(node, n.Fraction) else displayed)


def _in_fraction(node: Node) -> Node:
    return displayed(node) if _has_long_fraction(node) else in_text(node)


def _has_long_fraction(node: Node) -> bool:
    if isinstance(node, n.Fraction):
        return any(isinstance(part, n.Terms) for part in node.parts())
    return any(map(_has_long_fraction, node.parts()))
