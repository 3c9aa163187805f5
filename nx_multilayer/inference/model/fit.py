"""Fitting the block model from one start: sweeps of messages, and EM between them.

A fit's *evidence* is the Bethe approximation of the log-likelihood (Yedidia, Freeman and Weiss,
2005), relative to one community:

    log Z ≈ Σ_nodes log Z_i - Σ_edges log Z_ij + the terms of the absent edges,

where Z_i normalises a node's belief over all its layers, and Z_ij the joint belief of two ends.

Shapes name n nodes, L layers, their cells, and the states of the nodes' trees: by default their
consensus and then the cells (see `layout`). The width is that of a shortlist (see `shortlists`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..trees import Trees
from . import tasks
from .coupling import (
    RULED_OUT,
    START_PERSISTENCE,
    Buffers,
    Forest,
    Prior,
    Tree,
    couple,
    initial_tree,
    least_persistence,
    refit,
    stride,
)
from .layer_model import Counts
from .layout import Layout
from .persistence import initial_persistence, most_persistence
from .problem import SURE, Problem
from .shortlists import Nominees, Shortlists, blank_nominees, blank_shortlists, elect, inherit

T = TypeVar("T")

_REVISIONS = 0, 2, 4, 8, 16  # the sweeps before which shortlists and degree terms are revised
_LEAST_SWEEPS = 3  # until then the beliefs are as sure as the start, and say nothing of the powers
_UNDAMPED_SWEEPS = 8
_MAX_SWEEPS = 50
_ANCHORED_SWEEPS = 6
_TOLERANCE = 1e-3  # of the mean step of a belief, in total variation, and of ``persistence``
_ROUGH_TOLERANCE = 0.03  # enough for the labels, though not to compare the evidence of close rivals
_COUPLING_TOLERANCE = 5e-3  # where the likelihoods stand still
_POWER_SCALE = 0.1  # a step in the logarithm of a power counts this much
_CHUNK = 8192  # nodes that one thread couples; fixed, so that rounding does not vary with n_jobs


class Switchers(NamedTuple):
    """The nodes whose labels differ, with all that their joint posterior depends on."""

    nodes: np.ndarray
    trees: Trees
    states: np.ndarray  # where the state nodes of those trees stand among all
    logarithms: np.ndarray  # (those, width) each one's own likelihoods, and at a root the prior


class KnownMemberCheck(NamedTuple):
    """What the edges alone say of the known members."""

    members: np.ndarray
    labels: np.ndarray  # the likeliest
    leads: np.ndarray  # its log-odds against the known label


@dataclass(frozen=True, eq=False)
class Fit:
    """Where belief propagation ended."""

    layout: Layout
    shortlists: Shortlists
    posteriors: np.ndarray  # (states, width)
    tree_labels: np.ndarray  # (states,) the likeliest, but see `_keep_anchored`
    confidence: np.ndarray  # (states,) their probability
    consensus: np.ndarray  # (n,)
    is_consensus_anchored: bool  # to a level, and so is no plain vote of the layers
    switchers: Switchers
    tree: Tree
    information: np.ndarray  # (L,) how much better than chance the labels explain a layer's edges
    counts: list[Counts]
    modularity: np.ndarray  # (L,) the edge ends within communities, beyond chance
    known_check: KnownMemberCheck
    evidence: float  # the Bethe log-likelihood, relative to one community
    from_degrees: float  # the part of that which the nodes' degrees give
    penalty: float  # the charge for the parameters
    converged: bool

    @property
    def k(self) -> int:
        return self.shortlists.k

    @cached_property
    def used(self) -> int:
        """The number of communities that are in use."""
        return int(np.count_nonzero(np.bincount(self.labels)))

    @property
    def labels(self) -> np.ndarray:
        return self.tree_labels[self.layout.of_layers]

    @property
    def beliefs(self) -> np.ndarray:
        return self.posteriors[self.layout.of_layers]

    @property
    def is_modular(self) -> bool:
        return bool(self.modularity.sum() > 0)

    @property
    def net_evidence(self) -> float:
        return self.evidence - self.penalty

    @property
    def is_significant(self) -> bool:
        """Whether it beats one community by who links to whom. Degrees vary in noise too."""
        return self.net_evidence > self.from_degrees


def fit_free(problem: Problem, start: np.ndarray, k: int) -> Fit:
    """Refine the labels of the cells, until they converge."""
    run = _Run(problem, start, k, problem.known)
    run.iterate()
    return run.finish()


def fit_anchored(
    problem: Problem,
    start: np.ndarray,
    k: int,
    tree: Tree | None = None,
    loose: Sequence[int] | np.ndarray = (),
    consensus: np.ndarray | None = None,
) -> Fit:
    """Find how each layer departs from some labels, which all its messages take as their prior.

    Left to themselves, messages drift to whatever the model explains best. The coupling between the
    layers is fitted too, unless a ``tree`` gives it.

    The start of a ``loose`` layer has borrowed from others in ways that the model's tree lacks. So
    it also counts in the layer's posterior. The other layers all start from the consensus. If
    there are none, a ``consensus`` can be given, which is then as fixed as known members are.
    """
    run = _Run(problem, start, k, problem.known if consensus is None else consensus)
    run.iterate_anchored(tree, np.asarray(loose, int))
    return run.finish()


class _Run:
    """What passes between the layers. The messages live with them, so a new run ends the last."""

    def __init__(self, problem: Problem, start: np.ndarray, k: int, given: np.ndarray) -> None:
        self._problem = problem
        self._given = given  # each node's consensus, or -1 if it is to be fitted
        self._pool = problem.pool
        self._layout = layout = problem.layout
        self._cells = cells = problem.cells
        self._forest = Forest.of(layout.trees, layout.order)
        self._start = start = start.astype(np.int32, copy=False)
        self._is_shared = layout.is_shared(start)
        persistence = np.full(len(problem.topology.parents), START_PERSISTENCE)
        if not self._is_shared:
            persistence = initial_persistence(problem, start, k)
        persistence **= 1 / layout.pace  # the guess is for a link, which may span a gap
        self._tree = initial_tree(problem.topology.parents, problem.layer_count, persistence)
        self._lists = lists = blank_shortlists(problem.n, k, complete=problem.blocks)
        labels = cells.split(start)
        self._pool.map(tasks.estimate, labels, k=k)
        if lists.truncated:
            self._elect(self._pool.stream(tasks.nominate_from_start, labels, self._odds()))
        self._pool.map(tasks.believe, labels, shortlists=lists)

        weight = problem.n / len(start) if self._is_shared else 1
        sizes = weight * np.bincount(start, minlength=k) + 1
        self._shares = sizes / sizes.sum()
        # Holds the log-priors before a sweep, and the log-likelihoods after it.
        self._exchange = np.empty((len(cells), lists.counts.size), np.float32)
        self._roots = np.empty(lists.labels.shape, np.float32)
        self._within = 0.0  # the layers' part of the evidence
        self._converged = False
        self._anchor: np.ndarray | None = None  # each node's label in the level, or -1
        self._loose = np.arange(0)
        self._most_persistence = np.ones_like(self._tree.persistence)

    def iterate(self) -> None:
        """Pass messages within the layers and between them, until they settle."""
        self._expect_start()
        first_evidence = 0.0
        evidence = 0.0
        step = np.inf
        tolerance = _ROUGH_TOLERANCE if self._problem.is_large else _TOLERANCE
        for sweep in range(_MAX_SWEEPS):
            if sweep in _REVISIONS:
                self._revise(sweep)
            earlier = self._exchange.copy() if sweep >= _UNDAMPED_SWEEPS else None
            self._converged = max(self._sweep(), step) <= tolerance and sweep + 1 >= _LEAST_SWEEPS
            has_diverged = 0 < first_evidence < -evidence  # it is as far below 0 as it began above
            if self._converged or has_diverged or sweep + 1 == _MAX_SWEEPS:
                break
            evidence, sums = self._couple(self._roots, write_priors=True)
            first_evidence = first_evidence if sweep else evidence
            step = self._refit(sums, with_powers=sweep + 1 >= _LEAST_SWEEPS)
            if earlier is not None:  # a slow fit often oscillates, and shorter steps calm it
                self._exchange -= earlier
                self._exchange *= np.float32(_UNDAMPED_SWEEPS / 2 / sweep)
                self._exchange += earlier

    def iterate_anchored(self, tree: Tree | None, loose: np.ndarray) -> None:
        """Pass messages within the layers only."""
        cells = self._cells
        if self._is_shared:
            self._anchor = self._start[self._layout.everyone]
        elif 0 < len(loose) < cells.height:
            tight, places = cells.take(np.setdiff1d(np.arange(cells.height), loose))
            self._anchor = np.full(cells.n, -1, np.int32)
            self._anchor[tight.nodes] = self._start[places]
        self._loose = loose
        if len(loose) and not self._problem.topology.is_chain:
            consensus = self._given if self._anchor is None else self._anchor
            self._most_persistence = most_persistence(self._problem, self._start, consensus, loose)
        if tree is not None:
            self._tree = tree._replace(
                persistence=tree.persistence.clip(least_persistence(self._lists.k))
            )
        is_brief = tree is not None and self._problem.is_large
        for sweep in range(1 if is_brief else _ANCHORED_SWEEPS):
            if sweep in _REVISIONS:
                self._refit_degrees(sweep)
            self._expect_start()
            self._converged = self._sweep() <= _ROUGH_TOLERANCE
            if tree is None:
                self._fit_coupling()
            if self._converged:
                break
        self._count_start(loose)

    def finish(self) -> Fit:
        """Turn the messages into posteriors, labels and a consensus."""
        problem = self._problem
        lists = self._lists
        summaries = self._pool.map(tasks.finish)
        modularity = np.array([x.modularity for x in summaries])
        layout = self._layout
        states = layout.states
        posteriors = np.empty((len(states), lists.counts.size), np.float32)
        evidence = self._couple(posteriors, write_priors=False)[0]
        labels, confidence = lists.likeliest(posteriors, states.nodes)
        consensus = np.where(self._given >= 0, self._given, problem.consensus(labels, modularity))
        if self._anchor is not None:
            labels, consensus = self._keep_anchored(self._anchor, labels, confidence, consensus)
            confidence = lists.probability(posteriors, labels, states.nodes)
        nodes = np.flatnonzero(np.bincount(states.nodes[labels != consensus.take(states.nodes)]))
        return Fit(
            layout=layout,
            shortlists=lists,
            posteriors=posteriors,
            tree_labels=labels,
            confidence=confidence,
            consensus=consensus,
            is_consensus_anchored=self._anchor is not None,
            switchers=self._switchers(nodes),
            tree=self._tree,
            information=np.array([x.information for x in summaries]).clip(0),
            counts=[x.counts for x in summaries],
            modularity=modularity,
            known_check=self._check_known_members(),
            evidence=evidence,
            from_degrees=0.0 if problem.blocks else sum(x.from_degrees for x in summaries),
            penalty=problem.penalty(lists.k),
            converged=self._converged,
        )

    def _keep_anchored(
        self, anchor: np.ndarray, labels: np.ndarray, confidence: np.ndarray, vote: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return labels and a consensus that keep the anchor, unless the vote is sure."""
        topology = self._problem.topology
        states = self._layout.states
        # A loose layer is sure of its labels by construction, and so may not outvote others.
        counts = np.ones(states.height, bool)
        counts[topology.slices[topology.slice_of[self._loose]]] = False
        sureness = confidence * counts.repeat(states.sizes)
        moves = self._problem.are_sure_of(vote, labels, sureness)
        if self._problem.known_count:  # the anchor has their names, and the vote only modularity
            moves &= ~self._problem.are_sure_of(anchor, labels, sureness)
        is_held = ~self._problem.has_room(anchor, np.where(moves | (anchor < 0), vote, anchor))
        stays = (anchor >= 0) & (is_held | ~moves)
        follows = labels == np.where(stays, vote, -1).take(states.nodes)
        yields = (confidence <= SURE) | (is_held & moves).take(states.nodes)
        kept = np.where(follows & yields, anchor.take(states.nodes), labels)
        return kept, np.where(stays, anchor, vote)

    def _switchers(self, nodes: np.ndarray) -> Switchers:
        trees, states, logarithms = self._likelihoods(nodes)
        lists = self._lists
        shares = lists.spread(self._root_prior(), nodes) / lists.counts.clip(1)
        logarithms[trees.roots] += np.log(shares + 1e-30)
        owners = nodes[trees.owners]
        known = self._given[owners]
        fixed = np.flatnonzero((known >= 0) & (trees.vertices < trees.chain))
        logarithms[fixed] += RULED_OUT * (lists.labels[owners[fixed]] != known[fixed, None])
        return Switchers(nodes, trees, states, logarithms)

    def _likelihoods(self, nodes: np.ndarray) -> tuple[Trees, np.ndarray, np.ndarray]:
        """Return some nodes' trees, their states, and what the edges alone say of each."""
        layout = self._layout
        trees, places = layout.trees.of(nodes)
        states = layout.order[places]
        logarithms = self._exchange.take(states - layout.of_layers.start, axis=0, mode="clip")
        powers = np.pad(self._tree.powers, (self._problem.topology.hidden, 0))
        logarithms *= powers[trees.vertices, None]
        return trees, states, logarithms

    def _check_known_members(self) -> KnownMemberCheck:
        members = self._problem.linked_members
        listed = self._lists.labels[members]
        trees, _, by_state = self._likelihoods(members)
        logarithms = np.add.reduceat(by_state, trees.roots)
        logarithms[listed == self._lists.k] = -np.inf
        own = logarithms[listed == self._problem.known[members, None]]
        likeliest = listed[np.arange(len(members)), logarithms.argmax(axis=1)]
        return KnownMemberCheck(members, likeliest, logarithms.max(axis=1) - own)

    def _expect_start(self) -> None:
        """Make the start each layer's prior."""
        self._by_layer(self._mark_start, self._cells.split(self._exchange))

    def _count_start(self, layers: np.ndarray) -> None:
        """Add that prior to the likelihoods of some layers."""
        for layer in layers.tolist():
            span = self._cells.span(layer)
            likelihoods = self._exchange[span]
            prior = np.empty_like(likelihoods)
            self._mark_start(layer, prior)
            likelihoods += prior * self._problem.active[span, None]
            likelihoods -= likelihoods.max(axis=1, keepdims=True)

    def _mark_start(self, layer: int, rows: np.ndarray) -> None:
        """Write the start's log-prior. It has to outweigh what the layer overstates."""
        odds = self._lists.k * START_PERSISTENCE / (1 - START_PERSISTENCE)
        lead = np.log1p(odds) / float(self._tree.powers[layer])
        span = self._cells.span(layer)
        self._lists.mark(self._start[span], lead, rows, self._cells.nodes[span])

    def _fit_coupling(self) -> None:
        """Fit the coupling to the likelihoods as they stand."""
        n = self._problem.n
        nodes = range(0, n, stride(n))
        buffers = Buffers(self._exchange, self._roots)
        self._roots[:] = 0
        for _ in range(_MAX_SWEEPS):
            _, sums = self._coupling(buffers, write_priors=False)(nodes)
            if self._refit(sums, with_powers=True) <= _COUPLING_TOLERANCE:
                break

    def _revise(self, sweep: int) -> None:
        """Bring the shortlists and the degree terms up to date with the beliefs."""
        lists = self._lists
        if lists.truncated and sweep > 0:
            replaced = self._elect(self._pool.stream(tasks.nominate, self._odds()))
            self._pool.map(tasks.relist, shortlists=lists, replaced=replaced)
            inherit(self._exchange, self._cells.nodes, replaced)
        self._refit_degrees(sweep)

    def _refit_degrees(self, sweep: int) -> None:
        problem = self._problem
        # A start that rests on a layer or two may be sorted by their degrees, until sweeps mend it.
        is_shared = self._is_shared or len(self._loose) > 0
        if sweep > 0 or problem.blocks or (is_shared and problem.layer_count > 2):
            self._pool.map(tasks.refit_degrees)

    def _sweep(self) -> float:
        """Pass messages within the layers. Returns how far they move the mean belief."""
        rows = self._cells.split(self._exchange)
        results = self._pool.map(tasks.sweep, rows)
        likelihoods, within, change = zip(*results, strict=True)
        for row, likelihood in zip(rows, likelihoods, strict=True):
            if not np.may_share_memory(row, likelihood):  # it came from another process
                row[:] = likelihood
        self._within = sum(within)
        return sum(change) / self._problem.active_count

    def _couple(self, posteriors: np.ndarray, write_priors: bool) -> tuple[float, np.ndarray]:
        work = self._coupling(Buffers(self._exchange, posteriors), write_priors)
        between, sums = zip(*self._by_chunk(lambda x: work(range(x.start, x.stop))), strict=True)
        return self._within + sum(between), np.sum(sums, axis=0)

    def _refit(self, sums: np.ndarray, with_powers: bool) -> float:
        """Refit the coupling. Returns the mean step that its parameters call for."""
        lists = self._lists
        n = self._problem.n
        before = self._tree
        if not lists.truncated:  # among many small communities, the larger would swallow the rest
            sizes = lists.tally(self._roots, np.ones(n, np.float32)) + 1
            self._shares = sizes / sizes.sum()
        after = refit(before, sums, lists.k, n, with_powers=True)
        most = self._most_persistence.clip(least_persistence(lists.k))
        after = after._replace(persistence=np.minimum(after.persistence, most))
        self._tree = after if with_powers else refit(before, sums, lists.k, n, with_powers=False)
        steps = np.abs(after.persistence - before.persistence) * self._layout.pace
        persistence_step = steps[1:].sum() / len(sums)
        power_step = np.abs(_POWER_SCALE * np.log(after.powers / before.powers)).mean()
        return float(max(persistence_step, power_step))

    def _coupling(
        self, buffers: Buffers, write_priors: bool
    ) -> Callable[[range], tuple[float, np.ndarray]]:
        prior = Prior(self._root_prior(), self._given)
        return partial(couple, self._tree, self._forest, self._lists, prior, buffers, write_priors)

    def _root_prior(self) -> np.ndarray:
        """Temper the shares too. Against tempered layers, the largest would swallow the rest."""
        tempered = self._shares ** self._tree.powers.mean()
        return tempered / tempered.sum()

    def _odds(self) -> np.ndarray:
        """Return each layer's prior odds of one other label against the one it is drawn from."""
        persistence = self._tree.persistence[-self._problem.layer_count :].astype(float)
        return (1 - persistence) / (self._lists.k - 1)

    def _elect(self, by_layer: Iterable[Nominees]) -> np.ndarray:
        cells = self._cells
        nominees = blank_nominees(len(cells))
        for layer, own in enumerate(by_layer):
            nominees.labels[cells.span(layer)] = own.labels
            nominees.support[cells.span(layer)] = own.support
        work = partial(elect, self._lists, nominees, cells.by_node, self._given)
        return np.vstack(self._by_chunk(work))

    def _by_layer(self, work: Callable[[int, np.ndarray], None], rows: list[np.ndarray]) -> None:
        size = len(self._cells) // len(rows)
        list(self._pool.threads.map(work, range(len(rows)), rows, size=size))

    def _by_chunk(self, work: Callable[[slice], T]) -> list[T]:
        n = self._problem.n
        chunks = [slice(first, min(first + _CHUNK, n)) for first in range(0, n, _CHUNK)]
        return list(self._pool.threads.map(work, chunks, size=len(self._cells)))
