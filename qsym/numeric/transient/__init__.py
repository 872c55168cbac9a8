"""The law of a chain in continuous time at a given time, as numbers."""

from qsym.numeric.transient.law import transient_law

__all__ = ["transient_law"]
