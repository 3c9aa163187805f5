"""Which of two candidates is the better: that with the higher score, but for a few provisos."""

from __future__ import annotations

import numpy as np

from ..model.fit import Fit
from .candidates import Candidate
from .moves import mutual_matches
from .starts import Starts

_HOLDS = 0.9  # the least power of a model that holds
_OVERSTATES = 0.5  # below this power, a layer knows less than half of what it claims
_NO_GROUP = 2  # nodes


def beats(challenger: Candidate, holder: Candidate, starts: Starts) -> bool:
    new, old, problem = challenger.fit, holder.fit, starts.problem
    are_both_found = min(new.net_evidence, old.net_evidence) > 0
    if new.is_modular != old.is_modular and are_both_found and not problem.model.blocks:
        # Modules, where there are any, come before hubs and leaves or a network's two sides.
        return new.is_modular and challenger.exceeds(0)
    if old.net_evidence <= 0:
        return new.net_evidence > old.net_evidence

    # The model gains a little by setting apart the centre of a star, or a node with light ties.
    differences = _differences(new, old, problem.active)
    if challenger.k >= holder.k and differences < np.log(problem.n):  # noise has such cliques
        return False
    if new.k < old.k and differences <= _NO_GROUP and old.power < _HOLDS:
        return True

    is_finer = challenger.k > holder.k
    if problem.model.blocks or (
        starts.has_few_groups and not _overreaches(challenger, is_finer, starts)
    ):
        return new.net_evidence > old.net_evidence
    is_loose = (min(old.power, new.power) if is_finer else old.power) < _HOLDS
    bar = holder.score
    if is_loose or problem.has_copies:
        # Some clump then always scores a little better. Only a clear gain is worth having.
        bar = min(2 * bar, old.net_evidence)
    return challenger.exceeds(max(bar, 0))


def _overreaches(challenger: Candidate, is_finer: bool, starts: Starts) -> bool:
    """Tell whether a fit adds groups that the spectrum does not show, on overstated evidence.

    A power somewhat below 1 is no such sign, as it also comes of the groups that are still missing.
    """
    return is_finer and challenger.k > starts.group_count and challenger.fit.power < _OVERSTATES


def _differences(first: Fit, second: Fit, active: np.ndarray) -> int:
    """Return the most nodes in any one layer that two fits label differently."""
    names = mutual_matches(first.labels[active], second.labels[active], first.k)
    return int(((names[first.labels] != second.labels) & active).sum(axis=1).max())
