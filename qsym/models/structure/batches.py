"""The sizes of the batches in which customers arrive."""

from __future__ import annotations

import sympy as sp

from qsym.errors import LimitError, UnsupportedError
from qsym.models.laws import Indexed, Listed
from qsym.models.queue import Queue
from qsym.models.structure.flows import only_if

MOST_BATCH_SIZES = 1000


def is_endless(batch: Listed | Indexed | None) -> bool:
    return isinstance(batch, Indexed) and not sp.S(batch.over.high - batch.over.low).is_Integer


def batch_sizes(queue: Queue) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each size that a batch may have, with its probability."""
    batch = queue.batch
    if batch is None:
        return [(sp.S.One, sp.S.One)]
    if isinstance(batch, Listed):
        pairs = list(zip(batch.values, batch.probabilities, strict=True))
    elif is_endless(batch):
        raise UnsupportedError("this needs a batch whose sizes can be listed: give them a number as their bound")
    else:
        k, low, high = batch.over
        if high - low >= MOST_BATCH_SIZES:
            raise LimitError(f"a batch may have at most {MOST_BATCH_SIZES:,} sizes")
        pairs = [(batch.value.subs(k, i), batch.probability.subs(k, i)) for i in range(low, high + 1)]
    return [(size, chance) for size, chance in pairs if size != 0 and chance != 0]


def mean_batch_size(queue: Queue) -> sp.Expr:
    """Of a batch whose sizes can be listed."""
    return sp.Add(*(size * chance for size, chance in batch_sizes(queue)))


def first_and_step(batch: Indexed) -> tuple[sp.Expr, sp.Expr]:
    """The least size of a batch, and the gap between sizes."""
    k, low, _ = batch.over
    first, step = batch.value.subs(k, low), sp.expand(batch.value.subs(k, k + 1) - batch.value)
    if not (first.is_Integer and step.is_Integer and step > 0):
        raise UnsupportedError("the sizes of an unbounded batch must rise from a given number in equal steps")
    return first, step


def chance_of(batch: Indexed, size: int) -> sp.Expr:
    (first, step), (k, low, high) = first_and_step(batch), batch.over
    steps, rest = divmod(size - first, step)
    return sp.S.Zero if rest or steps < 0 else only_if(low + steps <= high, batch.probability.subs(k, low + steps))


def served_at_once(queue: Queue) -> sp.Expr:
    """The rate at which members of unbounded batches arrive and need not wait, by the number of customers."""
    assert isinstance(queue.batch, Indexed)
    places = queue.servers * queue.group
    if not places.is_Integer or (queue.group != 1 and not queue.partial_groups):
        raise UnsupportedError("with unbounded batches, P_wait needs a given number of places that fill one by one")
    free = range(places, 0, -1)
    means = (room - sum((room - size) * chance_of(queue.batch, size) for size in range(room)) for room in free)
    return sp.Add(*(only_if(sp.Eq(queue.customers, n), queue.arrivals.rate * mean) for n, mean in enumerate(means)))


def require_room_for_any_batch(queue: Queue) -> None:
    if queue.room != sp.oo:
        raise UnsupportedError("a queue with limited room needs a batch whose sizes can be listed")
