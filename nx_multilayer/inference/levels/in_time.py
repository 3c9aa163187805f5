"""The resolution and the coupling that all snapshots share."""

from __future__ import annotations

import numpy as np

from ..modularity.louvain import improve, singletons
from ..modularity.multislice import Settings
from .scan import AS_GOOD, NEGLIGIBLE, resolutions_around, score_weights
from .slice_validation import Rows, SliceSamples

_OMEGAS = 8, 4, 2, 1, 1 / 2, 1 / 4
_STEP = 2**0.5  # between resolutions
_OWN = 3 / 4  # the weight of a snapshot's own labels; beside a change, one neighbour must be wrong


def settings_in_time(
    samples: SliceSamples,
    settings: Settings,
    fixes_resolution: bool,
    fixes_omegas: bool,
    shares_noise: bool,
) -> Settings:
    """Choose γ and ω, and give the samples the tight labels that go with them.

    Tight labels are sought under each snapshot's own null model. Where nodes come and go, the sum
    is a long band, which its own null model cuts into eras. Elsewhere its labels are about as good,
    and are kept.
    """
    resolutions = np.array([settings.resolution])
    if not fixes_resolution:
        resolutions = resolutions_around(settings.resolution, settings.is_rough)
    found, scores = _tight_labels(samples, resolutions, settings.is_rough)
    resolutions = resolutions[: len(found)]
    best = np.prod(resolutions ** score_weights(scores))
    of_sum = list(samples.tight.values())

    def anew(resolution: float) -> Settings:
        samples.set_tight(found[np.abs(np.log(resolutions / resolution)).argmin()])
        return settings._replace(resolution=resolution, restarts=True)

    # Where much changes, tight labels are poor at any γ, and the coarsest are the most stable. But
    # only a low γ shows the merge of most nodes.
    starts = [best] if fixes_resolution or best >= 1 else [1.0, best]
    for start in [] if fixes_omegas else starts:
        loose = _with_changes(samples, anew(start), shares_noise)
        if not loose.is_tight:
            is_final = fixes_resolution or loose.is_rough
            return loose if is_final else _climbed(samples, loose, shares_noise)
    if _tight_score(samples, of_sum) < AS_GOOD * scores.max():
        return anew(best)
    samples.set_tight(of_sum)
    return settings


def _tight_labels(
    samples: SliceSamples, resolutions: np.ndarray, is_rough: bool
) -> tuple[list[Rows], np.ndarray]:
    """Return the nodes' labels and their scores at some falling resolutions.

    A rough search ends once two in a row have no weight.
    """
    graphs = [sample.tight_graph() for sample in samples.graphs]
    found: list[Rows] = [list(map(singletons, graphs))]
    scores = []
    for resolution in resolutions:
        found.append(samples.map(improve, graphs, found[-1], [resolution] * len(graphs)))
        scores.append(_tight_score(samples, found[-1]))
        if is_rough and max(scores[-2:]) < NEGLIGIBLE * max(scores):
            break
    return found[1:], np.array(scores)


def _with_changes(samples: SliceSamples, settings: Settings, shares_noise: bool) -> Settings:
    """Loosen the coupling if that predicts the snapshots better.

    The values weigh by their lead over the tight labels, so that a local change is not lost in the
    whole.
    """

    def with_omega(omega: float) -> Settings:
        return settings._replace(omegas=np.full(samples.states.slice_count, omega))

    def score(omega: float) -> float:
        return _likelihood(samples, samples.at(with_omega(omega)), shares_noise)

    omegas = np.array(_OMEGAS[1::2] if settings.is_rough else _OMEGAS)
    tight = score(np.inf)
    leads = np.zeros(len(omegas))
    for place, omega in enumerate(omegas):
        lead = score(omega) - tight
        leads[place] = max(lead, 0)
        if lead < -samples.least_lead:  # looser still would be worse
            break
    if leads.max() <= samples.least_lead:
        return settings
    loose = with_omega(np.prod(omegas ** score_weights(leads)))
    return loose._replace(score=leads.max())


def _climbed(samples: SliceSamples, settings: Settings, shares_noise: bool) -> Settings:
    """Raise γ while that scores better at the chosen ω, or else lower it."""

    def score(trial: Settings) -> float:
        labels = samples.at(trial)
        return _likelihood(samples, labels, shares_noise) * _stability(samples, labels) ** 2

    best = settings
    most = score(settings)
    for step in _STEP, 1 / _STEP:
        while (found := score(trial := best._replace(resolution=best.resolution * step))) > most:
            best = trial
            most = found
        if best is not settings:
            break
    return best


def _likelihood(samples: SliceSamples, labels: Rows, shares_noise: bool) -> float:
    """Return the likelihood of the snapshots under their own labels, and under their neighbours'.

    The second speaks for changes that last. It is all that counts in correlations, where a
    snapshot's held-out pairs share the noise of its labels; there a switch also pays for its date.
    """
    before = samples.states.above
    sides = (samples.likelihoods([row[side] for row in labels]) for side in _neighbours(before))
    lasting = np.mean([side.sum() for side in sides])
    if not shares_noise:
        return float(_OWN * samples.likelihoods(labels).sum() + (1 - _OWN) * lasting)
    switches = np.mean([np.count_nonzero((row != row[before]) & (before >= 0)) for row in labels])
    return float(lasting - switches * np.log(samples.states.slice_count))


def _stability(samples: SliceSamples, labels: Rows) -> float:
    return float(np.average(samples.stabilities(labels), weights=samples.states.sizes))


def _tight_score(samples: SliceSamples, rows: Rows) -> float:
    """Score labels of the nodes as `validation` does."""
    states = samples.states
    labels = [row[states.nodes] for row in rows]
    k = np.exp(np.average(samples.entropies(labels), weights=states.sizes))
    penalty = k * np.log(states.n) / 2
    return float(
        max(samples.likelihoods(labels).sum() - penalty, 0) * _stability(samples, labels) ** 2
    )


def _neighbours(before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each state node's last and next. Where it lacks one, the other stands in."""
    own = np.arange(len(before))
    after = np.full(len(before), -1)
    after[before[before >= 0]] = own[before >= 0]
    either = np.maximum(before, after)
    either = np.where(either >= 0, either, own)
    return np.where(before >= 0, before, either), np.where(after >= 0, after, either)
