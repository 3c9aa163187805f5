"""Work on the slices: on each where its edges are, or on the state nodes of all in one place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...pools.layer import Layer, Subgraph
from ...pools.pool import spawn
from ...pools.threads import ONE_THREAD, Threads
from ...runtime.pair_hash import Fold
from ..model.problem import Problem
from ..modularity.graph import as_graph
from ..modularity.louvain import louvain, modularity
from ..modularity.samples import without
from ..modularity.states import StateGraph
from ..modularity.summed import added, positive_edges, summand_of

T = TypeVar("T")


def on_each(
    problem: Problem, slices: np.ndarray, task: Callable[..., T], *each: Iterable, **shared: Any
) -> list[T]:
    """Return ``task(positive edges, *its items of each, **shared)`` for some slices."""
    if not problem.topology.is_grouped:
        return problem.pool.select(slices).map(partial(_on_layer, task), *each, **shared)
    members = problem.topology.members
    parts = (problem.of_layers(members[place]) for place in slices)
    return [
        part.pool.combine(summand_of(part), partial(_on_group, task), row=row, **shared)
        for part, *row in zip(parts, *each, strict=True)
    ]


def on_states(problem: Problem, parents: np.ndarray, task: Callable[..., T], **shared: Any) -> T:
    """Return ``task(the StateGraph, threads, **shared)``, on as many edges as the sum has."""
    build = partial(
        _state_graph,
        members=problem.topology.members,
        active=problem.layout.any_in_slice(problem.active),
        parents=parents,
    )
    return problem.pool.combine(summand_of(problem), partial(_on_all, build, task), **shared)


def partitions_alone(
    problem: Problem,
    slices: np.ndarray,
    resolution: float,
    folds: list[Fold],
    rng: np.random.Generator,
) -> np.ndarray:
    """Run the Louvain method on samples of some slices. Returns labels for all slices' cells."""
    cells = problem.layout.slices
    labels = np.zeros((len(folds), len(cells)), np.int32)
    rngs = spawn(rng, len(slices))
    found = on_each(problem, slices, _partitions, rngs, resolution=resolution, folds=folds)
    for place, rows in zip(slices, found, strict=True):
        labels[:, cells.span(place)] = rows
    return labels


def modularities(problem: Problem, labels: np.ndarray, resolution: float) -> np.ndarray:
    """Return the modularity of each slice, given the labels of the cells."""
    layout = problem.layout
    rows = layout.slices.split(layout.per_slice(labels))
    return np.array(
        on_each(problem, np.arange(len(rows)), _modularity, rows, resolution=resolution)
    )


def _modularity(edges: Subgraph, labels: np.ndarray, resolution: float) -> float:
    return modularity(as_graph(edges.matrix), labels, resolution)


def _partitions(
    edges: Subgraph, rng: np.random.Generator, resolution: float, folds: list[Fold]
) -> np.ndarray:
    graph = as_graph(edges.matrix)
    return np.array([louvain(without(graph, x, edges.nodes), resolution, rng) for x in folds])


def _on_layer(task: Callable[..., T], layer: Layer, *row: Any, **shared: Any) -> T:
    return task(Subgraph(layer.nodes, positive_edges(layer)), *row, **shared)


def _on_group(
    task: Callable[..., T], layers: list[Subgraph], threads: Threads, row: list, **shared: Any
) -> T:
    return task(added(layers, threads), *row, **shared)


def _on_all(
    build: Callable[[list[Subgraph]], StateGraph],
    task: Callable[..., T],
    layers: list[Subgraph],
    threads: Threads,
    **shared: Any,
) -> T:
    return task(build(layers), threads, **shared)


def _state_graph(
    layers: list[Subgraph],
    members: list[np.ndarray],
    active: np.ndarray,
    parents: np.ndarray,
) -> StateGraph:
    slices = [added([layers[layer] for layer in own], ONE_THREAD) for own in members]
    return StateGraph(slices, active, parents)
