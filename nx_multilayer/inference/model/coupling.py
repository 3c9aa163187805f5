"""Belief propagation between a node's copies in the layers.

A node's labels form a tree (see `topology`), such as a star around its consensus, as in Shen and
Wang, or a chain, as in the dynamic block model of Ghasemian, Zhang, Clauset, Moore and Peel (2016).
The label at vertex v equals its parent's with probability ``persistence[v]``, and is otherwise
uniform over the rest. One pass up the tree and one down give the exact posterior. They cross a gap
in one step: see `trees`.

The block model takes edges to be independent. A row of a correlation matrix is one noisy series,
and triangles are a milder case of the same, so a layer overstates what it knows. Its likelihood is
therefore raised to a power β ≤ 1, as in a power posterior (Grünwald and van Ommen, 2017). β and
``persistence`` are those under which the layers best predict each other: they maximise

    Σ_nodes log Σ_labels P(labels) Π_layers likelihood^β / (its mean under the communities' shares).

Within a layer, tempered messages would fade until the communities dissolve. So a layer is instead
handed the others' prior raised to 1/β, which ranks its labels just as the posterior does.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.simd import LANES, exp, gather, largest, load, log, maximum, splat, store, total
from ..trees import Trees, depths_of
from .shortlists import Shortlists

START_PERSISTENCE = 0.8
_MAX_PERSISTENCE = 0.9999
_MIN_POWER = 0.01
_PULL = 10.0  # nodes' worth of pull towards the other layers' values
_STEP = 0.7
_ENOUGH = 10_000  # nodes to fit the parameters to
RULED_OUT = np.float32(-1e4)  # the log-likelihood of a label that a known member does not have
_ONE = np.float32(1)
_LOG, _BELOW, _UPWARD, _POSTERIOR = range(4)  # the rows that a pass keeps for each state node


class Tree(NamedTuple):
    """The layers are the last vertices. A parent comes before its children."""

    parents: np.ndarray  # (V,) with -1 for the root
    persistence: np.ndarray  # (V,)
    powers: np.ndarray  # (L,)
    is_rigid: np.ndarray  # (V,) whether the vertex is all that its group has, and so equals it


def initial_tree(parents: np.ndarray, layers: int, persistence: np.ndarray) -> Tree:
    """Return a tree with a first guess at each vertex's ``persistence``."""
    hidden = len(parents) - layers
    is_rigid = np.zeros(len(parents), bool)
    if hidden:
        is_rigid[hidden:] = np.bincount(parents[hidden:])[parents[hidden:]] == 1
    persistence = np.where(is_rigid, _MAX_PERSISTENCE, persistence).astype(np.float32)
    return Tree(parents.astype(np.int64), persistence, np.ones(layers, np.float32), is_rigid)


def least_persistence(k: int) -> float:
    """Return a ``persistence`` just above chance. With less, a layer would ignore the others."""
    return 1.05 / k


def stride(n: int) -> int:
    """Return every how many nodes it takes to fit the parameters."""
    return 1 + n // _ENOUGH


class Prior(NamedTuple):
    shares: np.ndarray  # (k,) of the communities, at the root
    known: np.ndarray  # (n,) each node's known label, or -1


class Buffers(NamedTuple):
    """A logarithm is that of each label that its column stands for."""

    exchange: np.ndarray  # (cells, width) log-likelihoods, the largest being 0
    posteriors: np.ndarray  # (n or states, width) written, for the roots or for all state nodes


class Forest(NamedTuple):
    """What the kernel reads of the nodes' `Trees`."""

    starts: np.ndarray
    vertices: np.ndarray
    above: np.ndarray
    rows: np.ndarray  # of each state node in the posteriors, whose last rows are the cells
    chain: int  # a known member has its label at so many first vertices

    @classmethod
    def of(cls, trees: Trees, rows: np.ndarray) -> Forest:
        return cls(trees.starts, trees.vertices, trees.above, rows, trees.chain)


def couple(
    tree: Tree,
    forest: Forest,
    shortlists: Shortlists,
    prior: Prior,
    buffers: Buffers,
    write_priors: bool,
    nodes: range,
) -> tuple[float, np.ndarray]:
    """Write some nodes' posteriors. With ``write_priors``, log-priors replace the log-likelihoods.

    Returns the evidence, and the sums that `refit` needs.
    """
    n, width = shortlists.labels.shape
    vertices = len(tree.parents)
    prior = prior._replace(shares=np.pad(prior.shares.astype(np.float32), (0, width))[None])
    depths = depths_of(tree.parents, tree.persistence, shortlists.k)
    steps = depths - depths[tree.parents.clip(0)]
    scratch = _Scratch(
        kept=np.empty((vertices, 4, width), np.float32),
        prior=np.empty((2, width), np.float32),
        carried=np.empty(vertices, np.float32),
        sums=np.zeros((vertices, 5)),
    )
    # As a tuple, the places of a row's vectors are known to the compiler, which unrolls the loops.
    places = tuple(range(0, width, LANES))
    which = (nodes.start, nodes.stop, nodes.step, stride(n))
    links = depths, np.exp(-steps).astype(np.float32)
    evidence = _couple(
        tree, forest, links, shortlists, prior, buffers, write_priors, which, places, scratch
    )
    # A slope counts for each step across its gap, and so far is that in the logarithm of a chance.
    sums = scratch.sums
    chain = slice(forest.chain - 1, None, -1)
    sums[chain, [0, 2]] = sums[chain, [0, 2]].cumsum(axis=0)
    sums[:, 2] = sums[:, 2].clip(0)
    sums *= np.exp(steps)[:, None] ** [1, 0, 2, 1, 0]
    sums[0, [0, 2]] = 0
    return evidence, sums


class _Scratch(NamedTuple):
    kept: np.ndarray  # (V, 4, width) for the state nodes of one node
    prior: np.ndarray  # (2, width)
    carried: np.ndarray  # (V,) the chance that its parent's label carries over to each of them
    sums: np.ndarray  # (V, 5)


@kernel
def _couple(
    tree: Tree,
    forest: Forest,
    links: tuple,
    shortlists: Shortlists,
    given: Prior,
    buffers: Buffers,
    write_priors: bool,
    nodes: tuple,
    places: tuple,
    scratch: _Scratch,
) -> float:
    depths, carries_over = links
    kept, prior, carried, sums = scratch
    counts = shortlists.counts
    hidden = len(tree.parents) - len(tree.powers)
    first_cell = len(forest.rows) - len(buffers.exchange)
    evidence = 0.0
    per_label = _ONE / np.float32(shortlists.k)
    for i in range(nodes[0], nodes[1], nodes[2]):
        root = forest.starts[i]
        states = forest.starts[i + 1] - root
        _root_prior(shortlists, given.shares, i, places, prior)
        for s in range(states):
            v = forest.vertices[root + s]
            for a in places:
                own = splat(0)
                if v >= hidden:
                    cell = forest.rows[root + s] - first_cell
                    own = load(buffers.exchange, (cell, a)) * tree.powers[v - hidden]
                store(kept, (s, _LOG, a), own)
            for column in range(kept.shape[2] if given.known[i] >= 0 and v < forest.chain else 0):
                kept[s, _LOG, column] += RULED_OUT * (
                    shortlists.labels[i, column] != given.known[i]
                )
            carried[s] = carries_over[v]
            if 0 < v < forest.chain and forest.vertices[root + s - 1] < v - 1:
                carried[s] = np.exp(depths[forest.vertices[root + s - 1]] - depths[v])
        if given.known[i] >= 0:
            evidence -= np.log(given.shares[0, given.known[i]])  # the label is no datum to explain
        for s in range(states - 1, -1, -1):
            leave = (_ONE - carried[s]) * per_label
            parent = forest.above[root + s] - root
            evidence += _ascend(parent, s, carried[s], leave, counts, places, kept)

        is_sampled = i % nodes[3] == 0
        for s in range(states):
            v = forest.vertices[root + s]
            row = forest.rows[root + s]
            leave = (_ONE - carried[s]) * per_label
            parent = forest.above[root + s] - root
            same, size = _descend(parent, s, carried[s], leave, counts, places, kept, prior)
            if s == 0:
                evidence += np.log(size)
            if row < len(buffers.posteriors):
                for a in places:
                    store(buffers.posteriors, (row, a), load(kept, (s, _POSTERIOR, a)))
            power_slope = np.float32(0)
            if v >= hidden:
                power = tree.powers[v - hidden]
                expected = splat(0)
                alone = splat(0)
                weight = splat(0)
                for a in places:
                    own = load(buffers.exchange, (row - first_cell, a))
                    expected += load(kept, (s, _POSTERIOR, a)) * own
                    if is_sampled:
                        share = load(prior, (0, a)) * carried[s] + load(counts, (0, a)) * leave
                        unaided = exp(own * power) * share
                        alone = alone + unaided * own
                        weight = weight + unaided
                    if write_priors:
                        above = log(load(prior, (1, a)) / maximum(load(counts, (0, a)), 1) + 1e-30)
                        answer = (above + load(kept, (s, _LOG, a))) * (_ONE / power) - own
                        store(buffers.exchange, (row - first_cell, a), answer)
                # With this, the evidence is the variational bound on that of the plain model.
                evidence += (_ONE - power) * total(expected)
                if is_sampled:
                    power_slope = power * (total(expected) - total(alone) / total(weight))
            if is_sampled:
                slope = 0.0
                if s > 0 and not tree.is_rigid[v]:
                    slope = carried[s] * (same - size) / (size * leave * (shortlists.k - 1))
                sums[v, 0] += slope
                sums[v, 1] += power_slope
                sums[v, 2] += slope * slope
                sums[v, 3] += slope * power_slope
                sums[v, 4] += power_slope * power_slope
                if 0 < v < forest.chain:
                    sums[forest.vertices[root + s - 1], 0] -= slope
                    sums[forest.vertices[root + s - 1], 2] -= slope * slope
    return evidence


def refit(tree: Tree, sums: np.ndarray, k: int, n: int, with_powers: bool) -> Tree:
    """Take a damped step of Fisher scoring in the persistence and log β. EM's would crawl."""
    if len(tree.parents) == 1:
        return tree
    hidden = len(tree.persistence) - len(tree.powers)
    persistence = tree.persistence.astype(float)
    slope, power_slope, curvature, cross, power_curvature = sums.T
    certain_nodes = curvature * persistence * (1 - persistence) + 1e-9
    typical = persistence @ certain_nodes / certain_nodes.sum()
    up = _PULL * typical / persistence
    down = _PULL * (1 - typical) / (1 - persistence)
    slope = slope + up - down
    curvature = curvature + up / persistence + down / (1 - persistence)

    logs = np.log(np.append(np.ones(hidden), tree.powers))
    usual = logs @ power_curvature / (power_curvature.sum() + _PULL)  # drawn towards β = 1
    power_slope = (power_slope + _PULL * (usual - logs)) * with_powers
    power_curvature = power_curvature + _PULL
    # A power that cannot move, as at its limit of 1, cannot make up for a change in persistence.
    cross = cross * ((logs < 0) | (power_slope < 0)) * with_powers
    determinant = curvature * power_curvature - cross**2
    step = _STEP * (slope * power_curvature - power_slope * cross) / determinant
    power_step = _STEP * (power_slope * curvature - slope * cross) / determinant

    leave = (1 - persistence - step).clip((1 - persistence) / 4, (1 - persistence) * 2)
    # So far below 1 that one label may switch.
    persistence = (1 - leave).clip(
        least_persistence(k), min(1 - 1 / (n * len(tree.powers)), _MAX_PERSISTENCE)
    )
    persistence[tree.is_rigid] = _MAX_PERSISTENCE
    powers = np.exp(logs + power_step.clip(-np.log(2), np.log(2)))[hidden:].clip(_MIN_POWER, 1)
    return tree._replace(
        persistence=persistence.astype(np.float32), powers=powers.astype(np.float32)
    )


@step
def _root_prior(
    shortlists: Shortlists, shares: np.ndarray, i: int, places: tuple, prior: np.ndarray
) -> None:
    """Put the communities' shares in a node's columns, as the first row of ``prior``."""
    if shortlists.truncated:
        listed = gather(shares, 0, shortlists.labels, i)
        rest = max(_ONE - total(listed), np.float32(1e-9))
        store(prior, (0, 0), listed + load(shortlists.remainder, (0, 0)) * rest)
    else:
        for a in places:
            store(prior, (0, a), load(shares, (0, a)))


@step
def _ascend(
    parent: int,
    s: int,
    carried: float,
    leave: float,
    counts: np.ndarray,
    places: tuple,
    kept: np.ndarray,
) -> float:
    """Send the parent what a subtree says. Returns the logarithm that was scaled away."""
    peak = splat(-np.inf)
    summed = splat(0)
    for a in places:
        peak = maximum(peak, load(kept, (s, _LOG, a)))
    offset = largest(peak)
    for a in places:
        below = exp(load(kept, (s, _LOG, a)) - offset)
        store(kept, (s, _BELOW, a), below)
        summed += below * load(counts, (0, a))
    if s > 0:
        for a in places:
            upward = load(kept, (s, _BELOW, a)) * carried + leave * total(summed)
            store(kept, (s, _UPWARD, a), upward)
            store(kept, (parent, _LOG, a), load(kept, (parent, _LOG, a)) + log(upward))
    return offset


@step
def _descend(
    parent: int,
    s: int,
    carried: float,
    leave: float,
    counts: np.ndarray,
    places: tuple,
    kept: np.ndarray,
    prior: np.ndarray,
) -> tuple[Any, Any]:
    """Keep a state node's posterior, and in the second row of ``prior`` what it hears from above.

    Returns the likelihood of its subtree if it had its parent's label for sure, and as it is.
    """
    norm = splat(0)
    overlap = splat(0)
    size = splat(0)
    for a in places:
        cavity = load(prior, (0, a))
        if s > 0:
            cavity = load(kept, (parent, _POSTERIOR, a)) / load(kept, (s, _UPWARD, a))
        store(prior, (1, a), cavity)
        norm += cavity
        overlap += cavity * load(kept, (s, _BELOW, a))
    scale = _ONE / total(norm)
    for a in places:
        above = load(prior, (1, a)) * (scale * carried) + load(counts, (0, a)) * leave
        store(prior, (1, a), above)
        size += above * load(kept, (s, _BELOW, a))
    for a in places:
        joint = load(prior, (1, a)) * load(kept, (s, _BELOW, a))
        store(kept, (s, _POSTERIOR, a), joint * (_ONE / total(size)))
    return total(overlap) * scale, total(size)
