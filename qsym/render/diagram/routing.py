"""The course of each arrow."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from qsym.render.diagram.geometry import Box, Curve, Ink, Oval, cross, dot, turn, unit
from qsym.render.diagram.lettering import formula_label
from qsym.render.diagram.sketch import Move, Sketch

NODE_CLEARANCE = 4.0
END_CLEARANCE = 3.2
DETOURS = (28.0, 40.0, 54.0, 70.0)  # degrees
LOOP_SIZE = 27.0


class Route(NamedTuple):
    curve: Curve
    sides: tuple[int, ...]  # where the label may stand, by preference: 1 on the left of the arrow, -1 on its right


def along_line(sketch: Sketch, shapes: Sequence[Oval], stretch: float) -> list[Route] | None:
    """Moves to the right go above the line and moves to the left below it; longer ones arch over shorter ones."""
    moves = dict(enumerate(sketch.moves))
    long = {key: m for key, m in moves.items() if m.long or abs(m.source - m.target) > 1}
    short = {key: m for key, m in moves.items() if key not in long and m.source != m.target}
    pairs = {(move.source, move.target) for move in short.values()}
    bent = any(pair[::-1] in pairs for pair in pairs)
    routes = {key: Route(_hop(shapes[m.source], shapes[m.target], bent), (1,)) for key, m in short.items()}
    for side in (1, -1):
        arches = {key: move for key, move in long.items() if side * (move.target - move.source) > 0}
        crowded = bent and any(side * (target - source) > 0 for source, target in pairs)
        routes |= _arches(arches, shapes, side, stretch, crowded)
    outward = {0: -1 + 0j, len(shapes) - 1: 1 + 0j}
    return _with_loops(sketch, shapes, routes, [outward.get(place, 1j) for place in range(len(shapes))])


def in_plane(sketch: Sketch, shapes: Sequence[Oval]) -> list[Route] | None:
    """Straight where that is free; two arrows between the same nodes bend apart."""
    centres = [shape.centre for shape in shapes]
    middle = sum(centres) / len(centres)
    pairs = {(move.source, move.target) for move in sketch.moves}
    routes: dict[int, Route] = {}
    for key, move in sorted(enumerate(sketch.moves), key=lambda item: item[1].long):
        if move.source != move.target:
            free = (route for route in _courses(move, shapes, pairs) if _is_free(route.curve, move, shapes))
            if (route := _least_cramped(free, list(routes.values()))) is None:
                return None
            routes[key] = route
    return _with_loops(sketch, shapes, routes, [unit(shape.centre - middle) for shape in shapes])


def _courses(move: Move, shapes: Sequence[Oval], pairs: set[tuple[int, int]]) -> Iterator[Route]:
    """The ways an arrow might go, the most direct first."""
    source, target, centres = shapes[move.source], shapes[move.target], [shape.centre for shape in shapes]
    outer = _outer_side(source.centre, target.centre, centres)
    if (move.target, move.source) in pairs:
        # A long pair bends less, to stay a narrow pair.
        opening = _opening(move, centres, pairs)
        bend = opening * min(1.0, max(0.5, 90 / abs(target.centre - source.centre)))
        yield Route(_bent(source, target, bend, opening), (1, -1))
        detours = [(side, bend) for side in (1, -1) for bend in DETOURS]
    else:
        yield Route(_bent(source, target, 0, 0), (outer, -outer))
        detours = [(side, bend) for bend in DETOURS for side in (outer, -outer)]
    for side, bend in detours:
        for spread in (bend, bend - 20, bend + 20):
            yield Route(_bent(source, target, side * bend, side * spread), (side, -side))


def _least_cramped(courses: Iterable[Route], drawn: Sequence[Route]) -> Route | None:
    """The first course whose ends keep off those of the other arrows; failing that, the first that is no double."""
    ends = [end for route in drawn for end in (route.curve.start, route.curve.end)]
    fallback = None
    for route in courses:
        rooms = [
            min((abs(own - end) for end in ends), default=math.inf) for own in (route.curve.start, route.curve.end)
        ]
        if min(rooms) >= END_CLEARANCE:
            return route
        if fallback is None and max(rooms) >= END_CLEARANCE:
            fallback = route
    return fallback


def _outer_side(start: complex, end: complex, centres: Sequence[complex]) -> int:
    """For an arrow on the edge of the picture, the side that faces out; for any other, the upper side."""
    along = unit(end - start)
    left, right = (any(side * cross(along, centre - start) > 1 for centre in centres) for side in (1, -1))
    if left != right:
        return 1 if right else -1
    return 1 if dot(1j * along, 0.1 + 1j) > 0 else -1


def _opening(move: Move, centres: Sequence[complex], pairs: set[tuple[int, int]]) -> float:
    """How many degrees a pair of arrows may open to each side, and keep off the other arrows at its ends."""
    angles = [
        abs(cmath.phase((centres[a + b - end] - centres[end]) / (centres[other] - centres[end])))
        for end, other in ((move.source, move.target), (move.target, move.source))
        for a, b in pairs
        if a != b and end in (a, b) and other not in (a, b)
    ]
    return min(18.0, max(9.0, math.degrees(min(angles, default=math.pi)) / 4))


def _hop(source: Oval, target: Oval, bent: bool) -> Curve:
    """Between neighbours on a line. Wide hops bend less, so that all rise to about one height."""
    gap = source.box.gap(target.box)
    return _bent(source, target, min(30.0, 1150 / gap), 30) if bent else _bent(source, target, 0, 0)


def _bent(source: Oval, target: Oval, bend: float, spread: float) -> Curve:
    """An arrow that sets out `bend` degrees to the left, from a point `spread` degrees round the rim."""
    along = unit(target.centre - source.centre)
    start, end = source.rim(along * turn(spread), along), target.rim(-along * turn(-spread), -along)
    arm = (end - start) * (0.39 if bend else 1 / 3)
    return Curve(start, start + arm * turn(bend), end - arm * turn(-bend), end)


def _is_free(curve: Curve, move: Move, shapes: Sequence[Oval]) -> bool:
    hull = Box.around((curve.start, curve.first, curve.second, curve.end))
    others = (shape for place, shape in enumerate(shapes) if place not in (move.source, move.target))
    close = [shape for shape in others if shape.gap(hull) < NODE_CLEARANCE]
    return all(shape.distance(point) >= NODE_CLEARANCE for shape in close for point in curve.points)


def _arches(
    moves: dict[int, Move], shapes: Sequence[Oval], side: int, stretch: float, crowded: bool
) -> dict[int, Route]:
    """The long moves on one side of a line. It is `crowded` if the labels of short moves stand there too."""
    order = sorted(moves, key=lambda key: abs(moves[key].target - moves[key].source))
    spans = {key: sorted((moves[key].source, moves[key].target)) for key in order}
    heights: dict[int, float] = {}
    routes = {}
    for key in order:
        low, high = spans[key]
        beneath = [height for k, height in heights.items() if low <= spans[k][0] and spans[k][1] <= high]
        width = abs(shapes[high].centre - shapes[low].centre)
        least = max((50 if crowded else 34) * stretch**0.5, min(0.22 * width, 55 * stretch))
        heights[key] = max([least, *(height + 20 * stretch**0.5 for height in beneath)])
        ends = []
        for place in (moves[key].source, moves[key].target):
            slope = _slope(key, place, spans, crowded)
            direction = complex(slope.real, side * slope.imag)
            foot = shapes[place].rim(direction)
            ends.append((foot, foot + direction * (heights[key] - abs(foot.imag)) / 0.75 / slope.imag))
        routes[key] = Route(Curve(*ends[0], *ends[1][::-1]), (1, -1))
    return routes


def _slope(key: int, place: int, spans: dict[int, list[int]], crowded: bool) -> complex:
    """The arches that meet at a node fan out, the longest steepest, so that they do not cross there."""
    end = spans[key].index(place)
    fan = [other for other, span in spans.items() if span[end] == place]
    flattest = 62 if crowded else 48
    steepest = 82 if any(span[1 - end] == place for span in spans.values()) else 135
    angle = flattest + fan.index(key) * min(22, (steepest - flattest) / max(len(fan) - 1, 1))
    return turn(180 - angle if end else angle)


def _with_loops(
    sketch: Sketch, shapes: Sequence[Oval], routes: dict[int, Route], wishes: Sequence[complex]
) -> list[Route] | None:
    """All routes in order, with each loop on the freest side of its node."""
    loops = {key: move for key, move in enumerate(sketch.moves) if key not in routes}
    ink = Ink(route.curve for route in routes.values()) if loops else Ink()
    for key, move in loops.items():
        candidates = (_loop(shapes[move.source], way) for way in _compass(wishes[move.source]))
        curve = min(candidates, key=lambda loop: _crowding(loop, move, shapes, ink))
        routes[key] = Route(curve, (1,))
        ink.add(curve)
    ordered = [routes[key] for key in range(len(sketch.moves))]
    free = all(_is_free(route.curve, move, shapes) for route, move in zip(ordered, sketch.moves, strict=True))
    return ordered if free else None


def _compass(wish: complex) -> list[complex]:
    """Eight directions, from the one nearest the `wish`, with a liking for level and upright."""
    ways = [turn(90 + 45 * step) for step in (0, 4, 2, 6, 1, 3, 5, 7)]
    return sorted(ways, key=lambda way: round(abs(way.real * way.imag) - dot(way, wish), 3))


def _loop(shape: Oval, direction: complex) -> Curve:
    out, back = direction * turn(22), direction * turn(-22)
    start, end = shape.rim(out, direction), shape.rim(back, direction)
    return Curve(start, start + LOOP_SIZE * out, end + LOOP_SIZE * back, end)


def _crowding(loop: Curve, move: Move, shapes: Sequence[Oval], ink: Ink) -> int:
    """How much lies in the way of a loop and its label."""
    size, outward = formula_label(move.rate).box, 1j * loop.heading(0.5)
    label = Box(loop.at(0.5) + outward * (size.reach(outward) + 2), size.width, size.height)
    touches = sum(1 for point in loop.points[::2] for _ in ink.near(Box(point), 3.5))
    blocked = sum(shape.gap(label) < 3 for shape in shapes) + (not _is_free(loop, move, shapes))
    return touches + sum(1 for _ in ink.near(label, 4)) + 100 * blocked
