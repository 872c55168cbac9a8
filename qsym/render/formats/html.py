"""HTML that needs nothing else: no script, no font and no picture from elsewhere."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from qsym.proof.derivation import Derivation, Figure, Section
from qsym.proof.run_in import RunIn
from qsym.proof.step import Text
from qsym.render.formats.terminal import plain_text
from qsym.render.formula import notation as n
from qsym.render.formula.breaking import extent, pieces
from qsym.render.formula.mathml import mathml
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import displayed, in_text
from qsym.render.page.chapters import BOOK_TITLE, Parts, bound, part_headings
from qsym.render.page.document import Display, Line, Mark, Reference, Run, document, run_together
from qsym.render.plot import to_svg as svg_figures
from qsym.render.style import DEFAULT, Style
from qsym.render.svg import plain
from qsym.render.templating import fill

# In points of a 10pt formula. A stretch of the first width fits a phone, and one of the second a full window.
_NARROW, _WIDE = 130.0, 330.0
_LONGEST_LEFT = 110.0
_MAGNIFICATION = 1.3  # of a figure, to match the text


def html(derivation: Derivation, style: Style = DEFAULT) -> str:
    return fill("article.html.j2", _filters(), style, page=document(derivation, style))


def html_book(
    derivations: Iterable[Derivation], title: str = BOOK_TITLE, style: Style = DEFAULT, parts: Parts | None = None
) -> str:
    whole = bound(derivations, style)
    return fill(
        "book.html.j2",
        _filters(),
        style,
        title=(title,),
        pages=whole.pages,
        sheet=whole.sheet,
        openings=part_headings(parts),
    )


def html_fragment(derivation: Derivation, style: Style = DEFAULT) -> str:
    """For a notebook. Its rules of style and its anchors leave those of other cells alone."""
    page = document(derivation, style)
    scope = hashlib.sha256(repr((page.title, page.parts)).encode()).hexdigest()[:8]
    return fill("fragment.html.j2", _filters(f"qsym-{scope}-"), style, page=page)


def model_html(title: Text, figure: Figure | None, style: Style = DEFAULT) -> str:
    """A model as a notebook shows it: its title and its diagram."""
    return html_fragment(Derivation(title, (Section((), (figure,) if figure else ()),)), style)


@dataclass(frozen=True)
class Fold:
    lines: tuple[Line, ...]
    folded: bool


def folds(display: Display) -> list[Fold]:
    """The inner lines of a calculation fold away, but for those that a link may lead to, and for arithmetic."""
    lines = run_together(display.lines, lambda line: extent(displayed(n.row(line.working, line.right))) <= _WIDE)

    def is_inner(position: int) -> bool:
        line, following = lines[position], lines[position + 1 : position + 2]
        is_like_next = any(x.left == n.NOTHING and _relation(x) == _relation(line) for x in following)
        is_substep = line.left == n.NOTHING and is_like_next and not line.number and not line.is_arithmetic
        return display.chained and is_substep

    groups = groupby(range(len(lines)), is_inner)
    return [Fold(tuple(lines[i] for i in positions), folded) for folded, positions in groups]


def _relation(line: Line) -> Node:
    return n.row(line.right).items[0]


def _indent(display: Display) -> str:
    """The width of the column of left sides, in ems. It allows for a wider font than TeX's."""
    widths = [extent(displayed(line.left)) for line in display.lines if not _is_boxed_whole(line, display)]
    return f"{max((0.112 * width for width in widths if width <= _LONGEST_LEFT), default=1.0):.1f}em"


def _is_boxed_whole(line: Line, display: Display) -> bool:
    return line.boxed and (not display.chained or len(display.lines) == 1)


def _sides(line: Line, display: Display) -> tuple[str, str]:
    """The column of left sides, and the rest of the line."""
    left, right = displayed(line.left), displayed(line.right)
    if _is_boxed_whole(line, display):
        left, body = n.NOTHING, f'<span class="box">{_formula(n.row(left, right, line.ranges))}</span>'
    else:
        own = n.NOTHING if extent(left) <= _LONGEST_LEFT else left
        left, (relation, *marks) = left if own == n.NOTHING else n.NOTHING, n.row(right).items
        own = n.row(own, displayed(line.working))
        tail = n.row(in_text(line.ranges), *([n.Sign(line.stop)] if line.stop and line.proviso == n.NOTHING else []))
        if line.boxed:
            body = f'{_formula(n.row(own, relation))}<span class="box">{_formula(n.row(*marks, tail))}</span>'
        else:
            body = _formula(n.row(own, right, tail))
    if line.proviso != n.NOTHING:
        body += f' <span class="proviso">{_formula(in_text(line.proviso), display=False)}{line.stop}</span>'
    return "" if left == n.NOTHING else mathml(left, display=True), body


def _formula(node: Node, display: bool = True) -> str:
    """MathML does not wrap, so a long formula is several elements, between which the line may end."""
    stretches, done = list(_stretches(node)), list[Node]()
    for stretch in stretches:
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
        room = 1.6 * _NARROW if isinstance(node, n.Fenced | n.Applied | n.Word) else _WIDE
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


def _prose(run: Run, scope: str = "") -> str:
    written = [_piece(piece, scope) for piece in run]
    # A browser would end the line between a formula and its punctuation; a word joiner does not stop it.
    for position, (piece, following) in enumerate(pairwise(run)):
        if isinstance(piece, Node) and isinstance(following, str) and following[:1] in tuple(".,;:)"):
            *head, last = written[position].split("<wbr>")
            written[position] = "<wbr>".join([*head, f'<span class="tie">{last}{following[0]}</span>'])
            written[position + 1] = written[position + 1][1:]
    return "".join(written).strip()


def _piece(piece: str | Node | Reference | Mark, scope: str) -> str:
    if isinstance(piece, Reference):
        return f'<a href="#{_anchor(piece, scope)}">{piece.text}</a>'
    if isinstance(piece, Mark):
        return f"<sup>{piece.sign}</sup>"
    if isinstance(piece, RunIn):
        return f"<b>{plain(piece)}</b>"
    if isinstance(piece, str):
        return plain(re.sub(r"(?<=\w)'(?=\w)", "’", piece))
    return _formula(in_text(piece), display=False)


def _anchor(target: Reference | str, scope: str) -> str:
    target = Reference(target) if isinstance(target, str) else target
    return f"{scope}{'chapter' if target.is_chapter else 'eq'}-{target.number}"


def _filters(scope: str = "") -> dict[str, Any]:
    return {
        "prose": partial(_prose, scope=scope),
        "text": lambda run: plain(plain_text(run)),
        "math": lambda *nodes: _formula(displayed(n.row(*nodes))),
        "anchor": partial(_anchor, scope=scope),
        "folds": folds,
        "indent": _indent,
        "sides": _sides,
        "diagram": lambda picture: svg_figures.diagram(picture, _MAGNIFICATION),
        "plot": lambda graph: svg_figures.plot(graph, _MAGNIFICATION),
        "is_short": lambda row: extent(displayed(n.row(row.left, row.right))) <= _WIDE or not row.number,
    }
