"""Fitting the model anchored to a level."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..levels.scan import Bounds, Level
from ..model.coupling import Tree
from ..model.fit import Fit, fit_anchored
from ..model.problem import Problem
from .known import aligned_to_known
from .moves import assign


def fit_level(problem: Problem, level: Level, bounds: Bounds, tree: Tree | None = None) -> Fit:
    """Give a level's labels the known names, and find how each layer departs from them."""
    start, k = aligned_to_known(level.labels, problem, bounds.least, bounds.most)
    if level.consensus is None:
        return fit_anchored(problem, start, k, tree, level.loose)
    k = max(k, int(level.consensus.max()) + 1)
    consensus = _named_after(problem, level.consensus, start, k)
    return fit_anchored(problem, start, k, tree, level.loose, consensus)


def _named_after(problem: Problem, consensus: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """Give each community of the consensus a known name, or else its members' commonest label."""
    active = problem.active
    pairs = problem.layout.per_cell(consensus)[active], labels[active]
    overlaps = sp.csr_array((np.ones(len(pairs[0])), pairs), (k, k))
    members = problem.linked_members
    decisive = np.full(len(members), float(len(labels)))
    overlaps += sp.csr_array((decisive, (consensus[members], problem.known[members])), (k, k))
    names = assign(overlaps, np.bincount(consensus, minlength=k))
    return np.where(problem.known >= 0, problem.known, names[consensus]).astype(np.int32)
