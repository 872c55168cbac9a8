"""A place for the label of each arrow, clear of everything else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsym.render.diagram.drawing import Arrow, Label
from qsym.render.diagram.geometry import Box, Curve, Ink, Oval
from qsym.render.diagram.routing import Route

OWN_GAP = 2.5
# Further from any other arrow than from its own, so that nobody doubts which it belongs to.
OTHER_GAP = 6.0
LABEL_GAP = 7.0
NODE_GAP = 3.0
HEAD_GAP = 3.5

_STATIONS = (0.5, 0.43, 0.57, 0.36, 0.64, 0.29, 0.71, 0.22, 0.78, 0.16)


def labelled(
    routes: Sequence[Route], labels: Sequence[Label], shapes: Sequence[Oval], cuts: Sequence[Curve]
) -> tuple[Arrow, ...] | None:
    """The arrows with their labels, or None if there is no room for one."""
    ink = Ink([*(route.curve for route in routes), *cuts])
    options = [_Spots(route, label.box, shapes, ink) for route, label in zip(routes, labels, strict=True)]
    order = list(range(len(routes)))
    # A label that finds its spots taken gets the first choice in the next round.
    for _ in range(4):
        chosen: dict[int, Box] = {}
        for key in order:
            free = (box for box in options[key] if all(box.gap(other) >= LABEL_GAP for other in chosen.values()))
            if (spot := next(free, None)) is None:
                break
            chosen[key] = spot
        else:
            return tuple(Arrow(route.curve, replace(labels[k], box=chosen[k])) for k, route in enumerate(routes))
        if not any(options[key]):
            return None
        order.insert(0, order.pop(order.index(key)))
    return None


class _Spots:
    """The boxes beside an arrow that are clear of nodes and arrows, the best first."""

    def __init__(self, route: Route, size: Box, shapes: Sequence[Oval], ink: Ink) -> None:
        self.route, self.size, self.shapes, self.ink = route, size, shapes, ink

    def __iter__(self) -> Iterator[Box]:
        for stations in (_STATIONS[:5], _STATIONS[5:]):
            for side in self.route.sides:
                yield from filter(self._is_clear, (self._beside(t, side) for t in stations))

    def _beside(self, t: float, side: int) -> Box:
        normal = side * 1j * self.route.curve.heading(t)
        return replace(self.size, centre=self.route.curve.at(t) + normal * (self.size.reach(normal) + OWN_GAP))

    def _is_clear(self, box: Box) -> bool:
        own = self.route.curve
        return (
            all(curve is own for curve in self.ink.near(box, OTHER_GAP))
            and not any(self.ink.near(box, 0.8 * OWN_GAP))
            and box.distance(own.end) >= HEAD_GAP
            and all(shape.gap(box) >= NODE_GAP for shape in self.shapes)
        )
