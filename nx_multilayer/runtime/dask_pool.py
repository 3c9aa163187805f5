"""Layers on the workers of a Dask cluster.

Each layer lives in an actor, which Dask never moves, copies or spills, and each task is pinned to
its layer's worker. A lost worker takes its layers' messages with it, so the call then fails.
"""

from __future__ import annotations

import os
import pickle
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np
import scipy.sparse as sp
from distributed import Client, Future, KilledWorker, get_worker, wait
from distributed.comm import CommClosedError

from ..adapters.convert import check_has_edges
from ..adapters.layered import check_equal_sizes, layered, unite
from .layer import Layer
from .pool import LayerPool
from .threads import Threads, single_threaded_blas

T = TypeVar("T")

_POLL = 1.0  # seconds between checks that the workers are still there
_MAX_PAUSE = 30.0  # seconds; a worker that pauses for lack of memory cannot free a layer to go on
_INLINE_BYTES = 100_000  # larger arguments are scattered, so that the scheduler does not keep them


class DaskPool(LayerPool):
    """Layers that Dask workers load from matrices, futures or files, one per layer."""

    def __init__(
        self,
        client: Client,
        sources: Mapping[Hashable, Any],
        weight: Hashable,
        n_jobs: int | None,
        progress: bool | None,
    ) -> None:
        super().__init__(len(sources), Threads(n_jobs), progress)
        self._client = client
        self._homes: list[str] = []
        self._residents: list[Future] = []
        self._tasks: WeakSet[Future] = WeakSet()
        try:
            with _clear_failure():
                self.nodes = self._load(sources, weight)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # A traceback may keep these futures alive, and with them the workers' memory.
        for future in [*self._tasks, *self._residents]:
            future.release()
        super().close()

    def combine(self, part: Callable[[Layer], Any], task: Callable[..., T], **shared: Any) -> T:
        with _clear_failure():
            [result] = self._gather([self._combined(part, task, shared)])
            return result

    def redistribute(
        self,
        part: Callable[[Layer], Any],
        task: Callable[..., list],
        receive: Callable[..., T],
        **shared: Any,
    ) -> list[T]:
        with _clear_failure():
            items, request = self._combined(part, task, shared), pickle.dumps((receive, {}))
            rows = [self._submit(0, _pick, items, index) for index in range(len(self))]
            futures = [self._submit(index, _apply, request, row) for index, row in enumerate(rows)]
            return list(self._gather(futures))

    def _combined(
        self, part: Callable[[Layer], Any], task: Callable[..., Any], shared: dict
    ) -> Future:
        """The parts travel from worker to worker, to the home of the first layer."""
        request = pickle.dumps((part, {})), pickle.dumps(())
        parts = [self._submit(index, _apply, *request) for index in range(len(self))]
        return self._submit(0, _combine, self._send((task, shared), self._homes[:1]), *parts)

    def _run(self, task: Callable[..., T], rows: Iterable[tuple], shared: dict) -> Iterator[T]:
        with _clear_failure():
            common = self._send((task, shared), sorted(set(self._homes)))
            futures = [
                self._submit(index, _apply, common, self._send(row, [self._homes[index]]))
                for index, row in enumerate(rows)
            ]
            yield from self._gather(futures)

    def _load(self, sources: Mapping[Hashable, Any], weight: Hashable) -> tuple[Hashable, ...]:
        """Load every layer on its own nodes, then renumber them all alike. Returns the nodes."""
        self._homes = self._choose_homes(list(sources.values()))
        for home in self._homes:
            resident = self._client.submit(_Resident, actor=True, workers=[home], pure=False)
            self._residents.append(resident)
        loading = []
        for index, (name, source) in enumerate(sources.items()):
            self._wait(self._residents[index])
            if not isinstance(source, Future):
                source = self._send(source, [self._homes[index]])
            loading.append(self._submit(index, _load, source, pickle.dumps((name, weight))))
        node_lists, entries = zip(*self._gather(loading), strict=True)
        named = zip(sources, node_lists, strict=True)
        check_equal_sizes({name: len(rows) for name, rows in named if isinstance(rows, range)})
        check_has_edges(sum(entries))

        nodes, positions = unite(node_lists)
        settling = [
            self._submit(index, _settle, self._send((where, len(nodes)), [self._homes[index]]))
            for index, where in enumerate(positions)
        ]
        list(self._gather(settling))
        return nodes

    def _choose_homes(self, sources: Sequence[Any]) -> list[str]:
        """Leave a future's layer where it is, and deal the others out in turn."""
        workers = sorted(self._workers())
        if not workers:
            raise ConnectionError("the Dask cluster has no workers: see client.wait_for_workers")
        homes = [workers[index % len(workers)] for index in range(len(sources))]
        for index, source in enumerate(sources):
            if isinstance(source, Future):
                self._wait(source)
                if holders := self._client.who_has([source]).get(source.key):
                    homes[index] = homes[index] if homes[index] in holders else min(holders)
        return homes

    def _send(self, value: Any, workers: list[str]) -> bytes | Future:
        """Pickle a value, so that Dask looks for no keys in it and each task gets its own copy."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        if len(data) <= _INLINE_BYTES:
            return data
        self._check_workers()
        return self._client.scatter(data, workers=workers, broadcast=len(workers) > 1, hash=False)

    def _submit(self, index: int, function: Callable[..., Any], *arguments: Any) -> Future:
        key = pickle.dumps(self._residents[index].key)
        home = [self._homes[index]]
        future = self._client.submit(_visit, key, function, *arguments, workers=home, pure=False)
        self._tasks.add(future)
        return future

    def _gather(self, futures: list[Future]) -> Iterator[Any]:
        while futures:
            future = futures.pop(0)
            self._wait(future)
            yield pickle.loads(self._patiently(future.result))

    def _wait(self, future: Future) -> None:
        self._patiently(lambda timeout: wait([future], timeout))

    def _patiently(self, call: Callable[..., T]) -> T:
        """Repeat a call that times out. A task pinned to a lost worker would wait forever."""
        running_at = time.monotonic()
        while True:
            try:
                return call(timeout=_POLL)
            except TimeoutError:
                if not self._check_workers():
                    running_at = time.monotonic()
                elif time.monotonic() - running_at > _MAX_PAUSE:
                    raise OSError(
                        "a Dask worker is out of memory: raise its memory_limit"
                    ) from None

    def _check_workers(self) -> bool:
        """Raise if a layer's worker is gone. Returns whether one is paused."""
        workers = self._workers()
        if not workers or not workers.keys() >= set(self._homes):
            raise _lost()
        return any(workers[home].get("status") == "paused" for home in self._homes)

    def _workers(self) -> dict[str, Any]:
        if self._client.status != "running":
            raise ConnectionError("the Dask client is not connected to its scheduler")
        return self._client.scheduler_info(n_workers=-1)["workers"]


@contextmanager
def _clear_failure() -> Iterator[None]:
    try:
        yield
    except (KilledWorker, CancelledError, CommClosedError) as error:
        raise _lost() from error


def _lost() -> ConnectionError:
    return ConnectionError(
        "a Dask worker was lost with the layers that it held: run the call again"
    )


class _Resident:
    """What a worker keeps of a layer: first the matrix on its own nodes, then the `Layer`."""

    matrix: sp.csr_array
    layer: Layer


def _visit(key: bytes, function: Callable[..., Any], *arguments: Any) -> bytes:
    resident = get_worker().state.actors[pickle.loads(key)]
    values = [pickle.loads(value) if isinstance(value, bytes) else value for value in arguments]
    with single_threaded_blas():
        return pickle.dumps(function(resident, *values), pickle.HIGHEST_PROTOCOL)


def _apply(resident: _Resident, common: tuple[Callable[..., Any], dict], row: tuple) -> Any:
    task, shared = common
    return task(resident.layer, *row, **shared)


def _combine(_: _Resident, common: tuple[Callable[..., Any], dict], *parts: Any) -> Any:
    task, shared = common
    with closing(Threads(get_worker().state.nthreads)) as threads:
        return task(list(parts), threads, **shared)


def _pick(_: _Resident, items: list, index: int) -> tuple:
    return (items[index],)


def _load(
    resident: _Resident, source: Any, options: tuple[Hashable, Hashable]
) -> tuple[Sequence, int]:
    name, weight = options
    if isinstance(source, str | os.PathLike) and Path(source).suffix == ".npz":
        source = sp.load_npz(source)
    if isinstance(source, str | os.PathLike):
        from ..io.loading import read_multiplex

        network = read_multiplex(source, format="single", weight=_file_weight(weight))
        if len(network.layers) > 1:
            raise ValueError(f"{source} has {len(network.layers)} layers: pass one file per layer")
        nodes, resident.matrix = network.nodes, network.adjacency[0]
        return nodes, resident.matrix.nnz
    graphs = layered({name: source}, "layer")
    [resident.matrix] = graphs.adjacency(weight)
    return graphs.parts[0].view.nodes, resident.matrix.nnz


def _file_weight(weight: Hashable) -> str | bool | None:
    """Translate a detector's weight attribute for `read_multiplex`."""
    return False if weight is None else None if weight == "weight" else str(weight)


def _settle(resident: _Resident, numbering: tuple[np.ndarray, int]) -> None:
    """Move the layer's nodes to their positions among all nodes."""
    positions, n = numbering
    matrix = resident.matrix
    if not np.array_equal(positions, np.arange(n)):
        edges = matrix.tocoo()
        matrix = sp.csr_array((edges.data, (positions[edges.row], positions[edges.col])), (n, n))
    resident.layer = Layer(matrix)
    del resident.matrix
