"""A drawing as SVG."""

from __future__ import annotations

from collections.abc import Iterator

from qsym.render import svg
from qsym.render.diagram.drawing import DOT_RADIUS, FONT_SIZE, LINE_WIDTH, Dots, Drawing, Node, shaft_and_head
from qsym.render.diagram.geometry import Curve, Oval
from qsym.render.markup import number

_MARGIN = 4.0  # a viewer's font may be wider than the one that the labels were measured in
_PEN = f'fill="none" stroke="currentColor" stroke-width="{1.2 * LINE_WIDTH:g}"'


def to_svg(drawing: Drawing, description: str = "", magnification: float = 1.0) -> str:
    page = _Page(drawing)
    elements = [element for node in drawing.nodes for element in page.node(node)]
    elements += [element for shaft in drawing.shafts for element in page.arrow(shaft)]
    elements += [page.line(wire, 'stroke-linecap="square"') for wire in drawing.wires]
    elements += [page.line(dash, 'stroke-dasharray="3 3" opacity="0.55"') for dash in drawing.dashes]
    for label in drawing.labels:
        place = page.place(label.baseline)
        elements.append(svg.label(svg.lettered(label.latex), place.real, place.imag, FONT_SIZE))
    wide, high = drawing.bounds.width + 2 * _MARGIN, drawing.bounds.height + 2 * _MARGIN
    return svg.picture(wide, high, description, elements, drawing.scale * magnification)


class _Page:
    """SVG measures from the top left corner, downward."""

    def __init__(self, drawing: Drawing) -> None:
        low, high = drawing.bounds.corners
        self.origin = complex(low.real - _MARGIN, high.imag + _MARGIN)

    def place(self, point: complex) -> complex:
        return (point - self.origin).conjugate()

    def points(self, *points: complex) -> str:
        return " ".join(f"{number(place.real)},{number(place.imag)}" for place in map(self.place, points))

    def node(self, node: Node | Dots) -> list[str]:
        if isinstance(node, Dots):
            return [self.oval(Oval(point, DOT_RADIUS), 'stroke="none"') for point in node.points]
        return [self.oval(node.shape, _PEN)]

    def oval(self, oval: Oval, paint: str) -> str:
        box = oval.box
        corner = self.place(box.centre) - complex(box.width, box.height) / 2
        size = f'width="{number(box.width)}" height="{number(box.height)}" rx="{number(oval.radius)}"'
        return f'<rect x="{number(corner.real)}" y="{number(corner.imag)}" {size} {paint}/>'

    def arrow(self, curve: Curve) -> Iterator[str]:
        shaft, head = shaft_and_head(curve)
        yield f'<path d="M{self.points(shaft.start)} C{self.points(shaft.first, shaft.second, shaft.end)}" {_PEN}/>'
        yield f'<polygon points="{self.points(*head)}"/>'

    def line(self, line: Curve, options: str) -> str:
        return f'<path d="M{self.points(line.start, line.end)}" {_PEN} {options}/>'
