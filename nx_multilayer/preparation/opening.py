"""From a public call's ``graphs`` to layers that are ready for work, and on to a result."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..adapters.convert import borrowed_multiplex
from ..alignment import align
from ..communities import Communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..edges.times import in_time_order
from ..inference.numbering import size_ranks
from ..multiplex import Multiplex
from ..pools.layer import Layer
from ..pools.pool import LayerPool, ThreadPool
from ..pools.threads import single_threaded_blas
from ..runtime.arguments import is_instance, thread_count
from ..runtime.notes import warn
from .remote import fill, remote_layers

_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class Network:
    """The names of a network's nodes and layers, and the pool that holds its edges."""

    nodes: tuple[Hashable, ...]
    layers: tuple[Hashable, ...]
    pool: LayerPool
    warned: bool  # of a likely mistake in the input, which then explains any poor result

    def aligned_result(self, labels: np.ndarray, k: int) -> Communities:
        """Wrap labels of shape (L, n), aligned by Algorithm 3 of Shen and Wang."""
        alignment = align(labels, k)
        return self.result(k, alignment.labels, alignment.consensus, alignment.layer_weights)

    def unaligned_result(self, labels: np.ndarray, k: int) -> Communities:
        """Wrap labels of shape (L, n), with each layer numbered by its own sizes."""
        return self.result(k, np.array([size_ranks(row, k)[row] for row in labels]), None)

    def result(
        self,
        k: int,
        labels: np.ndarray,
        consensus: np.ndarray | None,
        layer_weights: np.ndarray | None = None,
    ) -> Communities:
        """Wrap labels that already have their final numbers. Layers weigh the same by default."""
        if layer_weights is None:
            layer_weights = np.full(len(self.layers), 1 / len(self.layers))
        degrees = self.pool.degrees
        return Communities(self.nodes, self.layers, k, labels, consensus, layer_weights, degrees)


class Opening(NamedTuple):
    """The arguments that say how to read ``graphs``, and where to compute."""

    layer: LayerChoice = "layer"
    weight: Hashable = None
    signed: bool = False
    directed: bool = False
    n_jobs: int | None = None
    progress: bool | None = None
    client: Any = None

    @property
    def edge_options(self) -> EdgeOptions:
        return EdgeOptions.of(self.weight, self.signed, self.directed)


@contextmanager
def open_network(
    graphs: Any, opening: Opening, temporal: bool = False, widens: bool = True
) -> Iterator[Network]:
    """Check ``graphs`` and hold their layers for the length of one computation.

    If it ``widens`` them, each layer holds every node, as the spectral methods need.
    """
    threads = thread_count(opening.n_jobs)
    edge_options = opening.edge_options
    client = opening.client
    progress = opening.progress
    if client is not None and not is_instance(client, "distributed", "Client"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    nodes: tuple[Hashable, ...] = ()  # not known until the workers have loaded futures or files
    if client is None or (sources := remote_layers(graphs)) is None:
        nodes, sources = _matrices(
            borrowed_multiplex(graphs, opening.layer, edge_options), temporal
        )
        edge_options = edge_options.for_matrices()

    pool: LayerPool
    if client is None:
        pool = ThreadPool(list(sources.values()), threads, progress, edge_options.directed)
    else:
        from ..pools.dask_pool import DaskPool

        pool = workers = DaskPool(client, len(sources), threads, progress)
    with closing(pool), single_threaded_blas():
        if client is not None:
            loaded = fill(workers, sources, edge_options)
            nodes = nodes or loaded
        layers = tuple(sources)
        del sources  # float64 weights are as large as all that the pool keeps
        if widens:
            pool.widen()
        mistake = _likely_mistake(pool, edge_options)
        if mistake:
            warn(mistake)
        yield Network(nodes, layers, pool, warned=bool(mistake))


def _matrices(multiplex: Multiplex, temporal: bool) -> tuple[tuple, dict[Hashable, Any]]:
    if temporal:
        multiplex = in_time_order(multiplex)
        if multiplex.groups is not None and len(multiplex.groups) < len(multiplex.layers):
            warn(
                "the relations within a window are taken to follow each other in time: pass "
                "groups=network.groups to let each window follow the one before"
            )
    return multiplex.nodes, dict(zip(multiplex.layers, multiplex.adjacency, strict=True))


def _likely_mistake(pool: LayerPool, edge_options: EdgeOptions) -> str | None:
    degrees = pool.degrees
    valued = edge_options.weighted or edge_options.signed or edge_options.directed
    n = degrees.shape[1]
    if pool.has_edges.sum() > 1 and degrees.nnz == pool.connected.sum():
        return "no node has edges in two layers: do the layers name their nodes alike?"
    if not valued and n > 4 and degrees.sum(axis=1).min() / n > _NEARLY_ALL * (n - 1):
        return "every layer links nearly all pairs of nodes: pass weight=True to use the weights"
    if edge_options.directed and not any(pool.map(_has_direction)):
        return (
            "every edge runs both ways, so directed=True changes nothing: if the network came from "
            "read_multiplex or as_multiplex, pass directed=True there too"
        )
    return None


def _has_direction(layer: Layer) -> bool:
    return bool(layer.directions.any())
