"""The one seam through which per-layer work runs."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import cached_property, partial
from itertools import repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp
from tqdm import tqdm

from ..runtime.cells import Cells
from .layer import Layer
from .threads import ONE_THREAD, Threads

T = TypeVar("T")
Rows = Callable[[slice], np.ndarray]

_PROGRESS_DELAY = 2.0  # seconds
_STRIP = 8192  # rows whose sum stays in a core's cache


class LayerPool(ABC):
    """The layers of a network, wherever they are, and the way to run a task on each.

    The algorithms reach edges only through these tasks, so they run alike on threads and Dask.
    """

    def __init__(self, count: int, threads: Threads, progress: bool | None) -> None:
        self._count = count
        self.threads = threads
        self._heading = ""
        if progress is None:
            interactive = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            shown = bool(interactive)
            delay = _PROGRESS_DELAY
        else:
            shown = progress
            delay = 0.0
        bar_format = "{desc}{n_fmt} layer passes [{elapsed}]"
        self._bar = tqdm(bar_format=bar_format, delay=delay, leave=False) if shown else None

    def __len__(self) -> int:
        return self._count

    def map(self, task: Callable[..., T], *each: Iterable[Any], **shared: Any) -> list[T]:
        """Return ``task(layer, *its items of each, **shared)`` for every layer, in order."""
        return list(self.stream(task, *each, **shared))

    def stream(self, task: Callable[..., T], *each: Iterable[Any], **shared: Any) -> Iterator[T]:
        """Like `map`, but yield the results one by one."""
        rows = zip(*each, strict=True) if each else [()] * len(self)
        for result in self._run(task, rows, shared):
            if self._bar is not None:
                self._bar.update()
            yield result

    def sum(
        self, task: Callable[..., np.ndarray], *each: Iterable[Any], **shared: Any
    ) -> np.ndarray:
        """Add up by node the rows that a task returns, in layer order, so rounding never varies."""
        cells = self.cells
        total = None
        layers = zip(cells.split(cells.nodes), self.stream(task, *each, **shared), strict=True)
        for nodes, rows in layers:
            if total is None:
                total = np.zeros((cells.n, *rows.shape[1:]), rows.dtype)
            total[nodes if len(nodes) < cells.n else slice(None)] += rows
        assert total is not None
        return total

    def sum_rows(self, task: Callable[..., Rows], *each: Any, **shared: Any) -> np.ndarray:
        """Like `sum`, for a task that returns the function which computes any nodes' rows."""
        return self.sum(partial(_all_rows, task), *each, **shared)

    @abstractmethod
    def combine(self, part: Callable[[Layer], Any], task: Callable[..., T], **shared: Any) -> T:
        """Return ``task(every layer's part, threads, **shared)``, computed beside one layer."""

    @abstractmethod
    def redistribute(
        self,
        part: Callable[[Layer], Any],
        task: Callable[..., list],
        receive: Callable[..., T],
        **shared: Any,
    ) -> list[T]:
        """Like `combine`, but hand ``receive(layer, item)`` each layer's item of the result."""

    def side_by_side(self, work: Callable[[LayerPool, Any], T], items: Iterable[Any]) -> list[T]:
        """Return ``work(a pool, item)`` for each item. None may disturb another's fits."""
        return [work(self, item) for item in items]

    def select(self, layers: np.ndarray) -> LayerPool:
        """Return a pool of some of these very layers. It lives as long as this one."""
        part = copy(self)
        part._count = len(layers)
        for name in "cells", "degrees", "connected":
            vars(part).pop(name, None)
        part._keep(layers)
        return part

    def renumber(self, order: np.ndarray, cells: Cells) -> None:
        """Keep the nodes in an ``order``, numbered so, and let the layers hold the given cells."""
        nodes = cells.split(cells.nodes)
        self.map(Layer.renumber, nodes, map(order.astype(np.int32).take, nodes), n=cells.n)
        for name in "degrees", "connected":
            vars(self).pop(name, None)
        self.cells = cells

    def widen(self) -> None:
        """Let every layer hold all nodes."""
        self.map(Layer.widen)
        vars(self).pop("cells", None)

    @cached_property
    def cells(self) -> Cells:
        """The nodes that each layer holds."""
        nodes, counts = zip(*self.map(attrgetter("nodes", "n")), strict=True)
        return Cells.of_rows(nodes, counts[0])

    @cached_property
    def degrees(self) -> sp.csr_array:
        """The number of edges of each node in each layer, of shape (L, n)."""
        degrees = np.concatenate(self.map(attrgetter("degrees")))
        return self.cells.where(degrees > 0).matrix(degrees[degrees > 0])

    @cached_property
    def connected(self) -> np.ndarray:
        """Whether each node has an edge in any layer."""
        connected = np.zeros(self.cells.n, bool)
        connected[self.degrees.indices] = True
        return connected

    @property
    def has_edges(self) -> np.ndarray:
        """Whether each layer has any edge."""
        return np.diff(self.degrees.indptr) > 0

    def announce(self, stage: str) -> None:
        """Say on the progress bar what the coming tasks are for."""
        if self._bar is not None:
            self._bar.set_description(self._heading + stage, refresh=False)

    @contextmanager
    def heading(self, text: str) -> Iterator[None]:
        """Put some text before the stages that are announced meanwhile."""
        self._heading = text and f"{text}, "
        yield
        self._heading = ""

    def close(self) -> None:
        """Stop unfinished tasks and release the layers."""
        self.threads.close()
        if self._bar is not None:
            self._bar.close()

    @abstractmethod
    def _keep(self, layers: np.ndarray) -> None:
        """Forget all layers but some."""

    @abstractmethod
    def _run(self, task: Callable[..., T], rows: Iterable[tuple], shared: dict) -> Iterator[T]:
        """Yield the task's result for each layer and its row of arguments, in order."""


class ThreadPool(LayerPool):
    """Layers in this process."""

    def __init__(
        self,
        matrices: Sequence[sp.csr_array],
        n_jobs: int | None,
        progress: bool | None,
        directed: bool = False,
    ) -> None:
        super().__init__(len(matrices), Threads(n_jobs), progress)
        self._size = 2 * sum(matrix.nnz for matrix in matrices) // len(matrices)
        self._layers = list(self.threads.map(Layer, matrices, repeat(directed), size=self._size))

    def sum_rows(self, task: Callable[..., Rows], *each: Any, **shared: Any) -> np.ndarray:
        n = self.cells.n
        if n < 16 * _STRIP or self.cells.sizes.min() < n:  # no strips to share out
            return super().sum_rows(task, *each, **shared)
        layers = self.map(task, *each, **shared)

        def strip(first: int) -> np.ndarray:
            return _added(rows(slice(first, first + _STRIP)) for rows in layers)

        return np.concatenate(list(self.threads.map(strip, range(0, n, _STRIP), size=n)))

    def combine(self, part: Callable[[Layer], Any], task: Callable[..., T], **shared: Any) -> T:
        return task(self.map(part), self.threads, **shared)

    def redistribute(
        self,
        part: Callable[[Layer], Any],
        task: Callable[..., list],
        receive: Callable[..., T],
        **shared: Any,
    ) -> list[T]:
        return self.map(receive, self.combine(part, task, **shared))

    def side_by_side(self, work: Callable[[LayerPool, Any], T], items: Iterable[Any]) -> list[T]:
        def on_twin(item: Any) -> T:
            twin = copy(self)
            twin.threads = ONE_THREAD
            twin._layers = [layer.twin() for layer in self._layers]
            return work(twin, item)

        return list(self.threads.map(on_twin, items, size=self._size * len(self)))

    def _keep(self, layers: np.ndarray) -> None:
        self._layers = [self._layers[index] for index in layers]

    def _run(self, task: Callable[..., T], rows: Iterable[tuple], shared: dict) -> Iterator[T]:
        def run(layer: Layer, row: tuple) -> T:
            layer.checkpoint()
            return task(layer, *row, **shared)

        return self.threads.map(run, self._layers, rows, size=self._size)

    def close(self) -> None:
        for layer in self._layers:
            layer.abandoned.set()
        super().close()
        self._layers = []


def spawn(rng: np.random.Generator, count: int) -> list[np.random.Generator]:
    """Return a generator per task, so that results do not depend on the order of the work."""
    return [np.random.default_rng(seed) for seed in rng.integers(2**63, size=count)]


def _added(arrays: Iterator[np.ndarray]) -> np.ndarray:
    total = next(arrays)
    for array in arrays:
        total += array
    return total


def _all_rows(task: Callable[..., Rows], layer: Layer, /, *row: Any, **shared: Any) -> np.ndarray:
    return task(layer, *row, **shared)(slice(None))
