"""Plane geometry. A point is a complex number, in printer's points, with y upward."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def turn(degrees: float) -> complex:
    """The factor that rotates anticlockwise."""
    return cmath.rect(1, math.radians(degrees))


def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


def segments_cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether ab and cd meet at a point inside both."""
    return cross(b - a, c - a) * cross(b - a, d - a) < -1e-9 and cross(d - c, a - c) * cross(d - c, b - c) < -1e-9


def distance_to_segment(point: complex, a: complex, b: complex) -> float:
    along = dot(point - a, b - a) / abs(b - a) ** 2 if a != b else 0.0
    return abs(point - a - min(max(along, 0.0), 1.0) * (b - a))


@dataclass(frozen=True)
class Box:
    """An upright rectangle."""

    centre: complex
    width: float = 0.0
    height: float = 0.0

    @classmethod
    def around(cls, points: Iterable[complex]) -> Box:
        xs, ys = zip(*((point.real, point.imag) for point in points), strict=True)
        return cls(complex(min(xs) + max(xs), min(ys) + max(ys)) / 2, max(xs) - min(xs), max(ys) - min(ys))

    @property
    def corners(self) -> tuple[complex, complex]:
        """Bottom left and top right."""
        half = complex(self.width, self.height) / 2
        return self.centre - half, self.centre + half

    def distance(self, point: complex) -> float:
        offset = point - self.centre
        return math.hypot(max(abs(offset.real) - self.width / 2, 0), max(abs(offset.imag) - self.height / 2, 0))

    def gap(self, other: Box) -> float:
        return Box(self.centre, self.width + other.width, self.height + other.height).distance(other.centre)

    def reach(self, direction: complex) -> float:
        """How far the box extends from its centre along a unit vector."""
        return (abs(direction.real) * self.width + abs(direction.imag) * self.height) / 2


@dataclass(frozen=True)
class Oval:
    """The points within `radius` of a horizontal segment: a circle, or a box with round ends."""

    centre: complex
    radius: float
    straight: float = 0.0  # the length of the segment

    @property
    def box(self) -> Box:
        return Box(self.centre, self.straight + 2 * self.radius, 2 * self.radius)

    def distance(self, point: complex) -> float:
        """Negative inside."""
        offset = point - self.centre
        return math.hypot(max(abs(offset.real) - self.straight / 2, 0), offset.imag) - self.radius

    def gap(self, box: Box) -> float:
        return Box(self.centre, self.straight).gap(box) - self.radius

    def rim(self, direction: complex, facing: complex | None = None) -> complex:
        """Where a ray in `direction` leaves the oval. It starts from the part that is `facing` its goal."""
        start = self.centre + (direction if facing is None else facing).real * self.straight / 2
        inside, outside = 0.0, self.radius + self.straight + 1
        for _ in range(16):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.distance(start + middle * direction) < 0 else (inside, middle)
        return start + outside * direction


@dataclass(frozen=True)
class Curve:
    """A cubic Bézier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    STEP = 3.0  # about the distance between two of `points`

    @classmethod
    def straight(cls, start: complex, end: complex) -> Curve:
        return cls(start, (2 * start + end) / 3, (start + 2 * end) / 3, end)

    def at(self, t: float) -> complex:
        s = 1 - t
        return s * s * (s * self.start + 3 * t * self.first) + t * t * (3 * s * self.second + t * self.end)

    def heading(self, t: float) -> complex:
        return unit(self.at(t + 1e-3) - self.at(t - 1e-3))

    def until(self, t: float) -> Curve:
        """The part from the start to `t`, by de Casteljau's construction."""
        first, middle = self.start + t * (self.first - self.start), self.first + t * (self.second - self.first)
        return Curve(self.start, first, first + t * (middle - first), self.at(t))

    @cached_property
    def points(self) -> tuple[complex, ...]:
        length = sum(abs(b - a) for a, b in pairwise((self.start, self.first, self.second, self.end)))
        count = max(4, math.ceil(length / self.STEP))
        return tuple(self.at(step / count) for step in range(count + 1))


class Ink:
    """The curves drawn so far, filed by square so that those near a box are found quickly."""

    SIDE = 16.0

    def __init__(self, curves: Iterable[Curve] = ()) -> None:
        self._squares: defaultdict[tuple[int, int], list[tuple[complex, Curve]]] = defaultdict(list)
        for curve in curves:
            self.add(curve)

    def add(self, curve: Curve) -> None:
        for point in curve.points:
            self._squares[self._square(point)].append((point, curve))

    def near(self, box: Box, distance: float) -> Iterator[Curve]:
        """The curves that come within `distance` of the box, once for each of their points that does."""
        low, high = box.corners
        left, bottom = self._square(low - distance * (1 + 1j))
        right, top = self._square(high + distance * (1 + 1j))
        for x in range(left, right + 1):
            for y in range(bottom, top + 1):
                yield from (curve for point, curve in self._squares.get((x, y), ()) if box.distance(point) < distance)

    def _square(self, point: complex) -> tuple[int, int]:
        return int(point.real // self.SIDE), int(point.imag // self.SIDE)
