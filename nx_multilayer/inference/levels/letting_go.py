"""Which slices have communities of their own, what they borrow from, and how much.

A slice's *score* is the likelihood of its own held-out pairs. Most real layers score a little
higher alone, by their patches of triangles, and yet are better described by the others. So a slice
is let go only if it leads clearly, even after a discount for labels that vary more between samples:
a patch is cut differently in each, and a community is not. A layer that subdivides the consensus
leads by little, as that predicts it well too. Any lead will do if its parts are beyond doubt.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..modularity.louvain import improve
from ..modularity.multislice import Settings
from .scan import AS_GOOD, resolutions_around, score_weights
from .slice_validation import Rows, SliceSamples

_LEAD = 1.5  # times the score that a slice has while it stays
_FLAWLESS = 0.95  # a stability that patches do not reach
_FINER = 1.5  # times as many communities, by their entropy
_OMEGAS = 16, 8, 4, 2, 1, 1 / 2, 1 / 4, 1 / 8


def let_go(
    samples: SliceSamples,
    settings: Settings,
    consensus: np.ndarray,
    candidates: np.ndarray,
    resolutions: Sequence[float],
    shares_noise: bool,
) -> Settings:
    """Choose the ``candidates`` that leave the ``consensus``, and give them places in the tree.

    The samples' labels alone are at the first of the falling ``resolutions``. Where each snapshot
    ``shares_noise`` among its pairs, all lead alone, by a factor that varies as much as it is
    large. So there the bar is raised by the square of the usual one.
    """
    states = samples.states
    staying = samples.at(settings)
    coupled = samples.likelihoods(staying)
    if not states.is_chain:  # among families of layers, it may follow another than the samples do
        coupled = np.minimum(coupled, samples.likelihoods([consensus[states.nodes]] * len(staying)))
    coupled *= settings.omegas[: states.slice_count] > 0  # the user has left these to themselves
    rows, own_resolutions = _best_alone(samples, resolutions)
    alone = _scores(samples, rows)
    stabilities = samples.stabilities(rows)
    is_finer = samples.entropies(rows) > samples.entropies(staying) + np.log(_FINER)
    subdivides = is_finer & (stabilities > _FLAWLESS) & (not states.is_chain)
    needed = np.where(subdivides, 1, _LEAD) * coupled
    bars = needed.copy()
    if states.is_chain and shares_noise:
        bars *= max(np.median(alone) / max(np.median(coupled), samples.least_lead), 1) ** 2
    if states.is_chain:  # a change that does not last must also pay for its labels
        bars += states.sizes * samples.entropies(rows)
    bars = np.where(candidates, bars + samples.least_lead, np.inf)
    steadiness = (stabilities + 1e-9) / (samples.stabilities(staying) + 1e-9)
    leaves = (alone > bars) & (alone * steadiness.clip(0, 1) ** 2 > needed)
    own_scores = np.where(leaves, alone, 0)
    if not own_scores.any():
        return settings
    if states.is_chain:
        parents = _bypassing(own_scores > 0)
    else:
        founders, own_scores = _families(samples, rows, own_scores, bars)
        parents = _with_family_hubs(founders)
        own_resolutions = own_resolutions[founders]
    omegas = np.zeros(len(parents))
    omegas[: states.slice_count] = settings.omegas[: states.slice_count]
    factors = np.where(own_scores > 0, own_resolutions / settings.resolution, 1)
    return settings._replace(parents=parents, omegas=omegas, factors=factors, own_scores=own_scores)


def with_leads_only(samples: SliceSamples, settings: Settings, merged: Rows) -> Settings:
    """Tie the slices again whose lead is lost once their communities are ``merged`` down to k."""
    is_lost = settings.let_go & (samples.likelihoods(merged) <= _LEAD * samples.tight_likelihoods())
    slices = np.flatnonzero(is_lost)
    parents = settings.parents.copy()
    parents[slices] = len(parents) - 1
    omegas = settings.omegas.copy()
    omegas[slices] = np.inf
    factors = np.where(is_lost, 1, settings.factors)
    own_scores = np.where(is_lost, 0, settings.own_scores)
    return settings._replace(parents=parents, omegas=omegas, factors=factors, own_scores=own_scores)


def with_own_omegas(samples: SliceSamples, settings: Settings) -> Settings:
    """Give each slice that was let go its ω: the higher, among those that predict it alike."""
    grid = np.array(_OMEGAS[::2] if settings.is_rough else _OMEGAS)
    trials = (_with_omegas(settings, omega) for omega in grid)
    return _with_omegas(settings, _best(samples, settings, grid, trials, prior=grid))


def with_own_resolutions(samples: SliceSamples, settings: Settings, top: float) -> Settings:
    """Give each slice that was let go its γ, of up to twice ``top``."""

    def with_resolutions(resolutions: np.ndarray | float) -> Settings:
        factors = settings.factors.copy()
        factors[settings.let_go] = resolutions / settings.resolution
        return settings._replace(factors=factors)

    grid = resolutions_around(top, settings.is_rough)
    return with_resolutions(_best(samples, settings, grid, map(with_resolutions, grid), prior=1))


def _scores(samples: SliceSamples, labels: Rows) -> np.ndarray:
    """Discount the likelihoods for nodes that are left alone, as `validation` does."""
    return samples.likelihoods(labels) * samples.coverages(labels) ** 2


def _with_omegas(settings: Settings, values: np.ndarray | float) -> Settings:
    omegas = settings.omegas.copy()
    omegas[np.flatnonzero(settings.let_go)] = values
    return settings._replace(omegas=omegas)


def _best(
    samples: SliceSamples,
    settings: Settings,
    grid: np.ndarray,
    trials: Iterable[Settings],
    prior: np.ndarray | float,
) -> np.ndarray:
    """Return for each slice that was let go the mean of a grid, weighted by its trials' scores.

    A trial that does it clearly worse than being alone does not count.
    """
    scores = np.array([_scores(samples, samples.at(trial))[settings.let_go] for trial in trials])
    alone = np.minimum(settings.own_scores[settings.let_go], scores.max(axis=0))
    scores[scores < AS_GOOD * alone] = 0
    weights = np.array([prior * score_weights(column) for column in scores.T])
    return np.exp(weights @ np.log(grid) / weights.sum(axis=1))


def _best_alone(samples: SliceSamples, resolutions: Sequence[float]) -> tuple[Rows, np.ndarray]:
    """Return labels in which each slice is alone, and the resolution that predicts each best."""
    states = samples.states
    found: list[Rows] = [list(map(states.apart, samples.alone))]
    graphs = [sample.uncoupled_graph() for sample in samples.graphs]
    for resolution in resolutions[1:]:
        scaled = [resolution * states.slice_count] * len(graphs)
        found.append(samples.map(improve, graphs, found[-1], scaled))
    best = np.argmax([_scores(samples, rows) for rows in found], axis=0)
    rows: np.ndarray = np.array(found)[best[states.slices], :, np.arange(states.count)].T
    return list(rows), np.array(resolutions)[best]


def _families(
    samples: SliceSamples, rows: Rows, own_scores: np.ndarray, bars: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the founder of each slice's *family*, or -1 if it stays; and the slices' own scores.

    The clearest slice that leaves founds one. Any slice joins whose score under the founder's
    labels passes its bar, so that one that is too sparse to leave alone leaves with it.
    """
    founders = np.full(len(bars), -1)
    scores = own_scores.copy()
    for founder in np.argsort(-own_scores, kind="stable")[: np.count_nonzero(own_scores)]:
        if founders[founder] < 0:
            borrowed = samples.likelihoods([samples.states.lent(row, founder) for row in rows])
            joins = (borrowed > bars) & (founders < 0)
            founders[joins] = founders[founder] = founder
            scores[joins] = np.maximum(scores, borrowed)[joins]
    return founders, scores


def _with_family_hubs(founders: np.ndarray) -> np.ndarray:
    """Return the parents in a star, in which each family of several slices has a hub of its own."""
    families, sizes = np.unique(founders[founders >= 0], return_counts=True)
    families = families[sizes > 1]
    root = len(founders) + len(families)
    parents = np.append(np.full(root, root), -1)
    members = np.flatnonzero(np.isin(founders, families))
    parents[members] = len(founders) + np.searchsorted(families, founders[members])
    return parents


def _bypassing(chosen: np.ndarray) -> np.ndarray:
    """Return the parents in a chain that bypasses some snapshots, which follow a neighbour."""
    parents = np.arange(len(chosen)) - 1
    staying = np.flatnonzero(~chosen)
    if len(staying):
        parents[: staying[0]] += 2
        parents[staying] = np.append(-1, staying[:-1])
    return parents
