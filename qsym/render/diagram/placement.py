"""Positions for the states of a small graph, in units of about one link."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import combinations

from qsym.render.diagram.geometry import Box, distance_to_segment, dot, segments_cross, turn, unit

Links = Sequence[tuple[int, int]]
Positions = list[complex]


def path(size: int, links: Links) -> list[int] | None:
    """The states in order, if the graph is a path."""
    neighbours = _neighbours(size, links)
    ends = [state for state in range(size) if len(neighbours[state]) < 2]
    if len(links) != size - 1 or max(map(len, neighbours)) > 2 or math.inf in _distances(size, links)[0]:
        return None
    return _walk(neighbours, ends[0])


def placements(size: int, links: Links) -> list[Positions]:
    """Ways to place a graph, the clearest first."""
    ring = _ring(size, links)
    if size <= 3 or all(len(around) == 2 for around in _neighbours(size, links)):
        return [ring]
    distances, chance = _distances(size, links), random.Random(0)
    starts = [ring] + [[complex(chance.random(), chance.random()) for _ in range(size)] for _ in range(6)]
    relaxed = [_relax(start, distances) for start in starts]
    best = min(relaxed, key=lambda positions: _clutter(positions, links))
    # The symmetric ones come first, and so win a tie.
    found = [ring, _wheel(size, links), _level(best, links), _level(_untangle(best, links, chance), links)]
    return sorted(found, key=lambda positions: round(_clutter(positions, links), 1))


def crossings(positions: Positions, links: Links) -> int:
    segments = [(positions[a], positions[b]) for a, b in links]
    return sum(segments_cross(*first, *second) for first, second in combinations(segments, 2))


def _clutter(positions: Positions, links: Links) -> float:
    """Crossings, links that graze a state or each other, and links that are long beside the closest states."""
    closest = max(min(abs(a - b) for a, b in combinations(positions, 2)), 1e-6)
    grazes = sum(
        distance_to_segment(position, positions[a], positions[b]) < 0.4 * closest
        for a, b in links
        for state, position in enumerate(positions)
        if state != a and state != b
    )
    length = sum(abs(positions[a] - positions[b]) for a, b in links) / closest / max(len(links), 1)
    return crossings(positions, links) + 3 * grazes + 2 * length + 0.3 * _slivers(positions, links)


def _slivers(positions: Positions, links: Links) -> int:
    """How many pairs of links leave a state within 33 degrees of each other."""
    return sum(
        dot(first, second) > 0.84
        for state, around in enumerate(_neighbours(len(positions), links))
        for first, second in combinations([unit(positions[other] - positions[state]) for other in around], 2)
    )


def _neighbours(size: int, links: Links) -> list[list[int]]:
    return [[a + b - state for a, b in links if state in (a, b)] for state in range(size)]


def _walk(neighbours: list[list[int]], start: int) -> list[int]:
    """All states, depth first."""
    order: list[int] = []
    pending = [*reversed(range(len(neighbours))), start]
    while pending:
        if (state := pending.pop()) not in order:
            order.append(state)
            pending += reversed(neighbours[state])
    return order


def _distances(size: int, links: Links) -> list[list[float]]:
    """The fewest links between each two states, by Floyd and Warshall."""
    distance = [[0.0 if a == b else math.inf for b in range(size)] for a in range(size)]
    for a, b in links:
        distance[a][b] = distance[b][a] = 1.0
    for via in range(size):
        for a, b in combinations(range(size), 2):
            distance[a][b] = distance[b][a] = min(distance[a][b], distance[a][via] + distance[via][b])
    return distance


def _circle(count: int) -> Positions:
    """The corners of a polygon with unit sides and a level base, clockwise from the left or top."""
    radius = 0.5 / math.sin(math.pi / max(count, 2))
    corners = [radius * turn(-90 - 180 / count - 360 * step / count) for step in range(count)]
    first = min(range(count), key=lambda step: round(corners[step].real - 0.1 * corners[step].imag, 6))
    return corners[first:] + corners[:first]


def _ring(size: int, links: Links) -> Positions:
    """On a circle, with states swapped for as long as that removes crossings."""
    order, corners = _walk(_neighbours(size, links), 0), _circle(size)
    positions = [corners[order.index(state)] for state in range(size)]
    fewest = crossings(positions, links)
    for a, b in 2 * list(combinations(range(1, size), 2)):
        if fewest:
            swapped = list(positions)
            swapped[a], swapped[b] = positions[b], positions[a]
            if (count := crossings(swapped, links)) < fewest:
                positions, fewest = swapped, count
    return positions


def _wheel(size: int, links: Links) -> Positions:
    """The busiest state in the middle of a ring of the others."""
    neighbours = _neighbours(size, links)
    hub = max(range(size), key=lambda state: len(neighbours[state]))
    rim = _ring(size - 1, [(a - (a > hub), b - (b > hub)) for a, b in links if hub not in (a, b)])
    return [*rim[:hub], 0j, *rim[hub:]]


def _relax(start: Positions, distances: list[list[float]]) -> Positions:
    """Stress majorisation: bring distances on the page near to distances in the graph."""
    apart = max(d for row in distances for d in row if d < math.inf) / 2 + 1
    wishes = [[(b, d if d < math.inf else apart) for b, d in enumerate(row) if d] for row in distances]
    positions = list(start)
    for _ in range(60):
        for a, wish in enumerate(wishes):
            pulls = sum((positions[b] + d * unit(positions[a] - positions[b])) / (d * d) for b, d in wish)
            positions[a] = pulls / sum(1 / (d * d) for _, d in wish)
    return positions


def _untangle(start: Positions, links: Links, chance: random.Random) -> Positions:
    """Move one state at a time, keeping each move that lessens the clutter."""
    positions, least = start, _clutter(start, links)
    # The work of a trial grows with the square of the links, so larger graphs get fewer.
    for _ in range(min(400, 60_000 // (len(links) + len(start)) ** 2) if crossings(start, links) else 0):
        trial = list(positions)
        trial[int(chance.random() * len(trial))] += 1.6 * chance.random() * turn(360 * chance.random())
        if (clutter := _clutter(trial, links)) < least:
            positions, least = trial, clutter
    return positions


def _level(positions: Positions, links: Links) -> Positions:
    """Turn a placement so that it is low, has level links, and starts at the top left."""

    def awkwardness(turned: Positions) -> float:
        headings = [unit(turned[a] - turned[b]) for a, b in links]
        level = sum(abs(heading.real * heading.imag) < 0.02 for heading in headings)
        return round(Box.around(turned).height - 0.15 * level, 3)

    pairs = combinations(positions, 2)
    turned = min(([p / unit(b - a) for p in positions] for a, b in pairs), key=awkwardness)
    offset = turned[0] - Box.around(turned).centre
    across, up = (-1 if dot(offset, side) < -1e-3 else 1 for side in (-1, 1j))
    return [complex(across * position.real, up * position.imag) for position in turned]
