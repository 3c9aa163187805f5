"""What the labels that a fit starts from say of its persistence."""

from __future__ import annotations

import numpy as np

from ...runtime.cells import Members
from .consensus import most_frequent
from .coupling import START_PERSISTENCE, least_persistence
from .problem import Problem


def initial_persistence(problem: Problem, start: np.ndarray, k: int) -> np.ndarray:
    """Return how often each vertex of a start follows its parent, but leave room for switches.

    A higher guess would pull a faint layer with communities of its own into line.
    """
    topology = problem.topology
    layout = problem.layout
    labels = np.zeros(len(layout.states), np.int32)
    labels[layout.of_layers] = start
    if topology.is_grouped:
        members = Members.of(layout.in_slice, len(layout.slices))
        labels[layout.of_slices] = most_frequent(start, problem.active, problem.cells.rows, members)
    if not topology.is_chain:
        labels[: problem.n] = problem.consensus(labels, np.zeros(problem.layer_count))
    follows = layout.states.row_sums(labels == labels[layout.above]) / layout.states.sizes
    return follows.clip(least_persistence(k), START_PERSISTENCE)


def most_persistence(
    problem: Problem, start: np.ndarray, consensus: np.ndarray, loose: np.ndarray
) -> np.ndarray:
    """Return limits that let ``loose`` layers follow a consensus only as often as their start does.

    Otherwise a low power can explain their differences away, and the tree then undoes them. Where
    the ``consensus`` is -1, the layers vote.
    """
    topology = problem.topology
    cells = problem.cells
    vote = most_frequent(start, problem.active, cells.rows, cells.by_node)
    follows = start == problem.layout.per_cell(np.where(consensus >= 0, consensus, vote))
    following = topology.by_slice(cells.row_sums(problem.active & follows))
    linked = topology.by_slice(cells.row_sums(problem.active))
    slices = topology.slice_of[loose]
    limits = np.ones(len(topology.parents), np.float32)
    limits[topology.slices[slices]] = following[slices] / linked[slices].clip(1)
    return limits
