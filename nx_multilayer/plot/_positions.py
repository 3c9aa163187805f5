"""One position per node, shared by all layers, that keeps the consensus communities apart."""

from __future__ import annotations

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

_MAX_SPRING_NODES = 300  # beyond this, a layout by forces is slow and shows only a hairball
_MAX_ON_RING = 8  # discs; more would leave most of the picture empty
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def positions(ties: sp.csr_array, consensus: np.ndarray) -> np.ndarray:
    """Return coordinates of shape (n, 2), given all layers' ties added up."""
    discs = _discs(consensus, ties.sum(axis=1))
    if len(consensus) > _MAX_SPRING_NODES or not ties.nnz:
        return discs
    # Springs decide who sits where, and the nodes then take the evenly spaced seats.
    graph = nx.from_scipy_sparse_array(ties / ties.max())
    wishes = nx.spring_layout(graph, pos=dict(enumerate(discs / np.abs(discs).max())), seed=0)
    wished = np.array([wishes[i] for i in range(len(discs))])
    for label in np.unique(consensus):
        members = np.flatnonzero(consensus == label)
        _, seats = linear_sum_assignment(wished[members] @ discs[members].T, maximize=True)
        discs[members] = discs[members][seats]
    return discs


def _discs(consensus: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Seat each community in a disc, best connected first."""
    labels, sizes = np.unique(consensus, return_counts=True)
    room = 1.2 * np.sqrt(sizes) + 0.6
    centres = _on_ring(room) if len(room) <= _MAX_ON_RING else _packed(room)
    seats = np.empty(len(consensus), dtype=complex)
    for label, centre in zip(labels, centres, strict=True):
        members = np.flatnonzero(consensus == label)
        ranks = np.argsort(np.argsort(-strengths[members], kind="stable"))
        seats[members] = centre + np.sqrt(ranks + 0.5) * np.exp(1j * _GOLDEN_ANGLE * ranks)
    return np.column_stack([seats.real, seats.imag])


def _on_ring(radii: np.ndarray) -> np.ndarray:
    """Return centres on the smallest ring on which the discs, side by side, do not touch."""
    ring = max(radii.sum() / np.pi, radii.max())
    while np.arcsin(radii / ring).sum() > np.pi:
        ring *= 1.02
    arcs = np.arcsin(radii / ring) / np.arcsin(radii / ring).sum() * np.pi
    return ring * np.exp(1j * (np.pi * 0.75 - (2 * np.cumsum(arcs) - arcs - arcs[0])))


def _packed(radii: np.ndarray) -> np.ndarray:
    """Return centres that put each disc, from the largest on, as near the middle as it fits."""
    steps = np.arange(20_000)
    reach = 2 * (np.linalg.norm(radii) + radii.max())
    spots = reach * np.sqrt(steps / len(steps)) * np.exp(1j * _GOLDEN_ANGLE * steps)
    centres, clearance = np.empty(len(radii), complex), np.full(len(spots), np.inf)
    for disc in np.argsort(-radii, kind="stable"):
        centres[disc] = spots[(clearance >= radii[disc]).argmax()]
        clearance = np.minimum(clearance, np.abs(spots - centres[disc]) - radii[disc])
    return centres
