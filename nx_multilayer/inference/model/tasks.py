"""The tasks that run where a layer lives, and what they keep there during a fit."""

from __future__ import annotations

import numpy as np

from ...runtime.lanes import aligned_rows
from ...runtime.layer import Layer
from . import shortlists as lists
from .degrees import capped, fit_degrees, no_terms
from .edge_classes import Edges, split_by_weight, tamed
from .free_blocks import FreeBlocks, count_pairs
from .layer_model import Counts, LayerModel, Nodes
from .planted_partition import PlantedPartition
from .shortlists import Nominees, Shortlists


class LayerState:
    # Set by `start`, for each fit anew:
    model: LayerModel
    shortlists: Shortlists
    beliefs: np.ndarray
    messages: np.ndarray
    degree_terms: np.ndarray

    def __init__(self, layer: Layer, activity: np.ndarray, weighted: bool) -> None:
        self.matrix = layer.adjacency  # with the weights as given
        self.edges = split_by_weight(self.matrix, weighted)
        self.degrees, self.activity = capped(layer.degrees), activity


def prepare(layer: Layer, activity: np.ndarray, weighted: bool) -> np.ndarray:
    """List the edges for the model, and tame the weights that the starts see.

    Returns the edge ends in each class.
    """
    layer.state = LayerState(layer, activity, weighted)
    if layer.weighted:
        layer.hold(tamed(layer.adjacency))
    return layer.state.edges.totals


def reweigh(layer: Layer, factors: np.ndarray) -> np.ndarray:
    """Multiply the weights that the model sees. Returns the edge ends in each class."""
    matrix = layer.state.matrix.copy()
    matrix.data *= factors
    matrix.eliminate_zeros()
    layer.state.edges = split_by_weight(matrix, weighted=True)
    return layer.state.edges.totals


def weighted_pairs(layer: Layer, labels: np.ndarray, k: int) -> np.ndarray:
    """Return the strength of the edges between each two communities, of shape (C, k, k)."""
    edges = layer.state.edges
    return count_pairs(edges, labels, k) * edges.strengths[:, None, None]


def nominate_from_start(layer: Layer, labels: np.ndarray, prior_odds: float, k: int) -> Nominees:
    edges, confidence = layer.state.edges, np.ones(len(labels), np.float32)
    return _nominate(edges, PlantedPartition(edges, labels, k), labels, confidence, prior_odds)


def nominate(layer: Layer, prior_odds: float) -> Nominees:
    state = layer.state
    labels, confidence = state.shortlists.likeliest(state.beliefs)
    return _nominate(state.edges, _partition(state), labels, confidence, prior_odds)


def _nominate(
    edges: Edges, model: PlantedPartition, labels: np.ndarray, confidence: np.ndarray, odds: float
) -> Nominees:
    ratios, scales = model.parameters
    return lists.nominate(edges, labels, confidence, np.log(ratios[0]), np.log(scales), odds)


def start(layer: Layer, labels: np.ndarray, shortlists: Shortlists, blocks: bool) -> None:
    """Believe the given labels, with no message sent yet."""
    state, edges = layer.state, layer.state.edges
    state.shortlists, state.beliefs = shortlists, aligned_rows(*shortlists.labels.shape)
    shortlists.believe(labels, 0.0, state.beliefs)
    state.degree_terms = no_terms(shortlists)
    state.messages = aligned_rows(len(edges.neighbours), state.beliefs.shape[1])
    if blocks:
        state.model = FreeBlocks(edges, labels, shortlists.k)
    else:
        state.model = PlantedPartition(edges, labels, shortlists.k)


def relist(layer: Layer, shortlists: Shortlists, replaced: np.ndarray) -> None:
    state = layer.state
    state.shortlists = shortlists
    lists.vacate(shortlists, state.beliefs, replaced)
    _partition(state).recount(state.edges, shortlists, state.beliefs)


def refit_degrees(layer: Layer) -> None:
    """Refit the degree term, if it is in use or the communities now call for it."""
    state = layer.state
    labels, _ = state.shortlists.likeliest(state.beliefs)
    model = fit_degrees(state.degrees, state.activity, labels, state.shortlists.k)
    if len(state.degree_terms) > 1 or model.differs_by_community():
        state.degree_terms = model.terms(state.shortlists)


def sweep(layer: Layer, priors: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Returns the likelihoods, in the priors' place, the evidence and the change of the beliefs."""
    state = layer.state
    nodes = Nodes(state.beliefs, state.messages, state.degree_terms, priors)
    evidence, change = state.model.sweep(state.edges, state.shortlists, nodes)
    return priors, evidence, change


def finish(layer: Layer) -> tuple[float, Counts]:
    """Free the fit's rows, which are most of the memory, and return what its model has learnt."""
    state = layer.state
    del state.beliefs, state.messages, state.degree_terms
    return state.model.information(), state.model.expected_counts(state.edges)


def _partition(state: LayerState) -> PlantedPartition:
    assert isinstance(state.model, PlantedPartition)  # blocks never pool their labels
    return state.model
