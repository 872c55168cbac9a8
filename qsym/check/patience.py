"""A limit on the processor time of a piece of work, on any thread and any platform.

Signals reach only the main thread of a Unix process, so a watching thread raises the exception. That cannot stop one
long call into FLINT: whoever makes such a call bounds the size of its input.
"""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

GLANCE = 0.05  # seconds between two looks at the clock

Result = TypeVar("Result")


class _OutOfTime(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of the work, or None if it takes too long. Limits must not be nested."""
    watch = _Watch(seconds)
    try:
        try:
            watch.start()
            return work()
        finally:
            watch.end()
    except _OutOfTime:
        watch.end()
        return None


class _Watch(threading.Thread):
    def __init__(self, seconds: float) -> None:
        super().__init__(daemon=True)
        self._worker = threading.get_ident()
        self._clock = _clock_of(self._worker)
        self._deadline = self._clock() + seconds
        self._lock, self._ended = threading.Lock(), threading.Event()

    def run(self) -> None:
        while not self._ended.wait(GLANCE):
            with self._lock:
                if not self._ended.is_set() and self._clock() > self._deadline:
                    self._deadline = self._clock() + 10 * GLANCE  # again later, in case a finaliser swallows it
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self._worker), ctypes.py_object(_OutOfTime)
                    )

    def end(self) -> None:
        with self._lock:
            self._ended.set()


def _clock_of(thread: int) -> Callable[[], float]:
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    return time.process_time
