"""The threads of this process: ours, and those of BLAS."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_MIN_THREADED_SIZE = 20_000  # below it threads cost more than they save


class Threads:
    """A number of threads, by default one for each core."""

    def __init__(self, count: int | None) -> None:
        count = count or _available_cores()
        self._executor = ThreadPoolExecutor(count) if count > 1 else None

    def map(self, function: Callable[..., T], *each: Iterable[Any], size: int) -> Iterator[T]:
        """Work like ``map``. ``size`` is about how many edges or nodes one call visits."""
        if self._executor is None or size < _MIN_THREADED_SIZE:
            return map(function, *each)
        return self._executor.map(function, *each)

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)


class _BlasLimit:
    """Holds BLAS to one thread while any call is running, then restores the user's setting.

    Our own threads already fill the cores, and one BLAS thread makes rounding independent of
    their number. The setting is global to the process, so overlapping calls have to count.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


single_threaded_blas = _BlasLimit()
ONE_THREAD = Threads(1)  # for work that is already on one of several
