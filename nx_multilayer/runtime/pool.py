"""The one seam through which per-layer work runs."""

from __future__ import annotations

import os
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
import scipy.sparse as sp
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .layer import Layer

T = TypeVar("T")

_MIN_THREADED_SIZE = (
    20_000  # entries and nodes per layer; below it threads cost more than they save
)
_PROGRESS_DELAY = 2.0  # seconds


class LayerPool(ABC):
    """The layers of a network, wherever they are, and the way to run a task on each.

    The algorithms reach edges only through `map`, so they run unchanged on threads and on Dask.
    """

    def __init__(self, count: int, progress: bool | None) -> None:
        self._count = count
        if progress is None:
            interactive = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            shown, delay = bool(interactive), _PROGRESS_DELAY
        else:
            shown, delay = progress, 0.0
        bar_format = "{desc}{n_fmt} layer passes [{elapsed}]"
        self._bar = tqdm(bar_format=bar_format, delay=delay, leave=False) if shown else None

    def __len__(self) -> int:
        return self._count

    def map(self, task: Callable[..., T], *each: Iterable[Any], **shared: Any) -> list[T]:
        """Return ``task(layer, *its items of each, **shared)`` for every layer, in order."""
        return list(self._results(task, each, shared))

    def sum(
        self, task: Callable[..., np.ndarray], *each: Iterable[Any], **shared: Any
    ) -> np.ndarray:
        """Add up the new arrays that a task returns, in layer order, so rounding never varies."""
        results = self._results(task, each, shared)
        total = next(results)
        if not total.flags.writeable:
            total = total.copy()
        for result in results:
            total += result
        return total

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of edges of each node in each layer, of shape (L, n)."""
        return np.array(self.map(_degrees))

    @cached_property
    def connected(self) -> np.ndarray:
        """Whether each node has an edge in any layer."""
        return self.degrees.max(axis=0) > 0

    def announce(self, stage: str) -> None:
        """Say on the progress bar what the coming tasks are for."""
        if self._bar is not None:
            self._bar.set_description(stage, refresh=False)

    def close(self) -> None:
        """Stop unfinished tasks and release the layers."""
        if self._bar is not None:
            self._bar.close()

    @abstractmethod
    def _run(self, task: Callable[..., T], rows: Iterable[tuple], shared: dict) -> Iterator[T]:
        """Yield the task's result for each layer and its row of arguments, in order."""

    def _results(self, task: Callable[..., T], each: tuple, shared: dict) -> Iterator[T]:
        rows = zip(*each, strict=True) if each else [()] * len(self)
        for result in self._run(task, rows, shared):
            if self._bar is not None:
                self._bar.update()
            yield result


class ThreadPool(LayerPool):
    """Layers in this process."""

    def __init__(
        self, matrices: Sequence[sp.csr_array], n_jobs: int | None, progress: bool | None
    ) -> None:
        super().__init__(len(matrices), progress)
        size = np.mean([matrix.nnz + matrix.shape[0] for matrix in matrices])
        threads = min(n_jobs or _available_cores(), len(matrices))
        worthwhile = threads > 1 and size >= _MIN_THREADED_SIZE
        self._executor = ThreadPoolExecutor(threads) if worthwhile else None
        self._map: Any = map if self._executor is None else self._executor.map
        self._layers = list(self._map(Layer, matrices))

    def _run(self, task: Callable[..., T], rows: Iterable[tuple], shared: dict) -> Iterator[T]:
        return self._map(lambda layer, row: task(layer, *row, **shared), self._layers, rows)

    def close(self) -> None:
        for layer in self._layers:
            layer.abandoned.set()
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
        self._layers = []
        super().close()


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


single_threaded_blas = _BlasLimit()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _degrees(layer: Layer) -> np.ndarray:
    return layer.degrees
