"""A drawing in Typst's own shapes, which need no package."""

from __future__ import annotations

from qsym.render.diagram.drawing import DOT_RADIUS, FONT_SIZE, LINE_WIDTH, Dots, Drawing, Label, Node, shaft_and_head
from qsym.render.diagram.geometry import Curve, Oval
from qsym.render.formula.typst_math import math
from qsym.render.markup import number

# Larger than any label. A strut of this height fixes the baseline, whatever the formula beside it.
_ROOM = 600.0
_STRUT = 60.0


def to_typst(drawing: Drawing) -> str:
    """Markup for one box."""
    page = _Page(drawing)
    lines = [
        f"set text(size: {page.length(FONT_SIZE)})",
        f"let pen = {LINE_WIDTH}pt + black",
        "let at(x, y, body) = place(top + left, dx: x, dy: y, body)",
        'let tight(body) = { show regex("[+−]"): math.class.with("normal"); body }',
        f"let strut = box(height: {number(_STRUT)}pt, baseline: {number(_STRUT / 2)}pt)",
        f"let tag(x, y, body) = at(x - {number(_ROOM / 2)}pt, y - {number(_STRUT / 2)}pt, "
        f"box(width: {number(_ROOM)}pt, height: {number(_STRUT)}pt, align(top + center, strut + body)))",
    ]
    lines += [line for node in drawing.nodes for line in page.node(node)]
    lines += [line for shaft in drawing.shafts for line in page.arrow(shaft)]
    lines += [page.wire(wire) for wire in drawing.wires]
    lines += [page.dash(dash) for dash in drawing.dashes]
    lines += [page.label(label) for label in drawing.labels]
    body = "".join(f"  {line}\n" for line in lines)
    return (
        f"#box(width: {page.length(drawing.bounds.width)}, height: {page.length(drawing.bounds.height)}, {{\n{body}}})"
    )


class _Page:
    """Typst measures from the top left corner, downward."""

    def __init__(self, drawing: Drawing) -> None:
        low, high = drawing.bounds.corners
        self.origin, self.scale = complex(low.real, high.imag), drawing.scale

    def length(self, length: float) -> str:
        return f"{number(length * self.scale)}pt"

    def point(self, point: complex) -> str:
        return f"{self.length(point.real - self.origin.real)}, {self.length(self.origin.imag - point.imag)}"

    def points(self, *points: complex) -> str:
        return ", ".join(f"({self.point(point)})" for point in points)

    def node(self, node: Node | Dots) -> list[str]:
        if isinstance(node, Dots):
            return [self.oval(Oval(point, DOT_RADIUS), "fill: black") for point in node.points]
        return [self.oval(node.shape, "stroke: pen")]

    def oval(self, oval: Oval, paint: str) -> str:
        box = oval.box
        corner = box.centre + complex(-box.width, box.height) / 2
        size = f"width: {self.length(box.width)}, height: {self.length(box.height)}"
        return f"at({self.point(corner)}, rect({size}, radius: {self.length(oval.radius)}, {paint}))"

    def arrow(self, curve: Curve) -> list[str]:
        shaft, head = shaft_and_head(curve)
        controls = self.points(shaft.first, shaft.second, shaft.end)
        return [
            f"at(0pt, 0pt, curve(stroke: pen, curve.move({self.points(shaft.start)}), curve.cubic({controls})))",
            f"at(0pt, 0pt, polygon(fill: black, {self.points(*head)}))",
        ]

    def wire(self, wire: Curve) -> str:
        stroke = f'(thickness: {LINE_WIDTH}pt, cap: "square")'
        return f"at(0pt, 0pt, line(start: {self.points(wire.start)}, end: {self.points(wire.end)}, stroke: {stroke}))"

    def dash(self, dash: Curve) -> str:
        stroke = f'(paint: luma(50%), thickness: {LINE_WIDTH}pt, dash: "dashed")'
        return f"at(0pt, 0pt, line(start: {self.points(dash.start)}, end: {self.points(dash.end)}, stroke: {stroke}))"

    def label(self, label: Label) -> str:
        formula = f"${math(label.latex).strip()}$"
        # In TeX, braces take the space from around a sign. Typst has to be told.
        tight = "{+}" in label.latex or "{-}" in label.latex
        return f"tag({self.point(label.baseline)}, {f'tight({formula})' if tight else formula})"
