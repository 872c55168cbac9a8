"""Numbers for infinite chains whose jumps repeat past a boundary, and for the queues that expand to chains."""

from qsym.numeric.repeating.law import repeating_law
from qsym.numeric.repeating.queues import queue_numbers

__all__ = ["queue_numbers", "repeating_law"]
