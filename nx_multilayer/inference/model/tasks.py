"""The tasks that run where a layer lives, and what they keep there during a fit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pools.layer import Layer, with_entries
from ...runtime.pair_hash import Fold
from ...runtime.simd import aligned_rows
from . import shortlists as lists
from .degrees import ABSENT, capped, degree_terms, fit_degrees, no_terms
from .edge_classes import DIRECTIONS, Edges, Kinds, classify, compressed
from .free_blocks import FreeBlocks, count_pairs
from .layer_model import Counts, LayerModel, Nodes
from .planted_partition import PlantedPartition
from .shortlists import Nominees, Shortlists

_HALVED = 2_000_000  # edge ends in a layer


class Setting(NamedTuple):
    """What a layer is told of the others."""

    number: int
    present: np.ndarray  # (m,) the nodes whose degree here is evidence
    activities: np.ndarray  # (m, directions) their activity elsewhere


class LayerState:
    # Set by `estimate` and `believe`, for each fit anew:
    model: LayerModel
    shortlists: Shortlists  # of the layer's own nodes
    beliefs: np.ndarray
    messages: np.ndarray
    degree_terms: np.ndarray
    with_degrees: set[int]  # the rows of `degrees` whose term is in use

    def __init__(self, layer: Layer, setting: Setting, kinds: Kinds, blocks: bool) -> None:
        self.number = setting.number
        self.activities = np.ascontiguousarray(setting.activities.T)
        self.kinds = kinds
        self.blocks = blocks
        self.copies: list[np.ndarray] = []  # see `repeats`
        self.hold(classify(layer.adjacency, layer.directions, kinds))
        self.degrees = [
            np.where(setting.present, capped(row), ABSENT)
            for row in degrees_by_direction(layer, kinds.directed)
        ]

    def hold(self, edges: Edges) -> None:
        self.all_edges = edges.apart() if self.blocks else edges
        self.edges = self.all_edges  # those that a fit sees


def edge_kinds(layer: Layer) -> tuple[Kinds, bool]:
    """Return what tells the layer's edges apart, and whether any is positive."""
    kinds = Kinds(layer.signed, layer.weighted, layer.directed and bool(layer.directions.any()))
    return kinds, not (layer.adjacency.data < 0).all() if layer.signed else layer.adjacency.nnz > 0


def degrees_by_direction(layer: Layer, directed: bool) -> np.ndarray:
    """Return a row of degrees for each of the `DIRECTIONS`, or else one for all edges."""
    if not directed:
        return layer.degrees[None]
    matrices = (with_entries(layer.adjacency, layer.directions == way) for way in DIRECTIONS)
    return np.array([np.diff(matrix.indptr) for matrix in matrices], np.int32)


def prepare(layer: Layer, setting: Setting, kinds: Kinds, blocks: bool) -> np.ndarray:
    """List the edges for the model, and compress the weights that the starts see.

    Returns the edge ends in each class.
    """
    layer.state = LayerState(layer, setting, kinds, blocks)
    if layer.weighted:
        layer.reweigh(compressed(layer.adjacency.data))
    return layer.state.edges.sizes.ravel()


def leave_out(layer: Layer, fold: Fold | None) -> np.ndarray:
    """Hide one fold of the pairs from the coming fits, or none. Returns who still has edges."""
    state = layer.state
    state.edges = state.all_edges if fold is None else state.all_edges.without(fold, layer.nodes)
    return np.diff(state.edges.starts) > 0


def weighted_pairs(layer: Layer, labels: np.ndarray, k: int) -> np.ndarray:
    """Return the strength of the edges between each two communities, of shape (C, k, k)."""
    edges = layer.state.edges
    return count_pairs(edges, labels, k) * np.abs(edges.weights).reshape(-1, 1, 1)


def estimate(layer: Layer, labels: np.ndarray, k: int) -> None:
    """Begin a fit with the parameters that some labels give."""
    state = layer.state
    state.model = (FreeBlocks if state.blocks else PlantedPartition)(state.edges, labels, k)


def nominate_from_start(layer: Layer, labels: np.ndarray, prior_odds: float) -> Nominees:
    return _nominate(layer.state, labels, np.ones(len(labels), np.float32), prior_odds)


def nominate(layer: Layer, prior_odds: float) -> Nominees:
    state = layer.state
    labels, confidence = state.shortlists.likeliest(state.beliefs, np.arange(len(layer.nodes)))
    return _nominate(state, labels, confidence, prior_odds)


def _nominate(
    state: LayerState, labels: np.ndarray, confidence: np.ndarray, odds: float
) -> Nominees:
    _, ratios, log_scales = _partition(state).parameters
    return lists.nominate(state.edges, labels, confidence, np.log(ratios[0]), log_scales, odds)


def believe(layer: Layer, labels: np.ndarray, shortlists: Shortlists) -> None:
    """Believe the given labels, with no message sent yet."""
    state = layer.state
    ends = len(layer.state.edges.neighbours)
    state.shortlists = shortlists = shortlists._replace(labels=layer.own(shortlists.labels))
    state.beliefs = aligned_rows(*shortlists.labels.shape)
    shortlists.mark(labels, 1.0, state.beliefs, np.arange(len(labels)))
    state.degree_terms = no_terms(shortlists)
    state.with_degrees = set()
    # Messages are most of the memory. In bfloat16 they blur the evidence, but not the labels.
    dtype = np.uint16 if ends > _HALVED and not state.blocks else np.float32
    state.messages = aligned_rows(ends, state.beliefs.shape[1], dtype)


def relist(layer: Layer, shortlists: Shortlists, replaced: np.ndarray) -> None:
    state = layer.state
    state.shortlists = shortlists = shortlists._replace(labels=layer.own(shortlists.labels))
    lists.vacate(shortlists, state.beliefs, layer.own(replaced))
    _partition(state).recount(state.edges, shortlists, state.beliefs)


def refit_degrees(layer: Layer) -> None:
    """Refit the degree terms that are in use, or that the communities now call for."""
    state = layer.state
    models = []
    labels, _ = state.shortlists.likeliest(state.beliefs, np.arange(len(layer.nodes)))
    for row, (degrees, activity) in enumerate(zip(state.degrees, state.activities, strict=True)):
        model = fit_degrees(degrees, activity, labels, state.shortlists.k)
        if row in state.with_degrees or model.differs_by_community():
            state.with_degrees.add(row)
            models.append(model)
    if models:
        state.degree_terms = degree_terms(models, state.shortlists)
        if len(state.edges.fractions):  # copies of ties repeat the degrees too
            state.degree_terms *= state.edges.fractions.mean()


def sweep(layer: Layer, priors: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Returns the likelihoods, in the priors' place, the evidence and the change of the beliefs."""
    state = layer.state
    nodes = Nodes(state.beliefs, state.messages, state.degree_terms, priors)
    evidence, change = state.model.sweep(state.edges, state.shortlists, nodes)
    return priors, evidence, change


class Summary(NamedTuple):
    information: float
    counts: Counts  # of the positive edges
    modularity: float  # signed, in edge ends
    from_degrees: float  # the part of the evidence that is the degree term's


def finish(layer: Layer) -> Summary:
    """Free the fit's rows, which are most of the memory."""
    state = layer.state
    edges = layer.state.edges
    from_degrees = np.vdot(state.beliefs, state.degree_terms) if state.with_degrees else 0
    del state.beliefs, state.messages, state.degree_terms
    signs = np.sign(edges.weights.sum(axis=1)) * edges.outgoing()
    positive, negative = (state.model.expected_counts(edges, signs == sign) for sign in (1, -1))
    modularity = positive.surplus() - negative.surplus()
    return Summary(state.model.information(), positive, modularity, float(from_degrees))


def _partition(state: LayerState) -> PlantedPartition:
    assert isinstance(state.model, PlantedPartition)  # blocks never truncate their shortlists
    return state.model
