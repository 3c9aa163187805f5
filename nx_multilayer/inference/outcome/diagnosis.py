"""The one warning that a doubtful result gets: its likeliest cause, and a remedy."""

from __future__ import annotations

from collections.abc import Callable

from ..search.question import Question
from .solution import Solution


def diagnose(
    solution: Solution, question: Question, apart: str, unused: Callable[[], str | None]
) -> str | None:
    """``apart`` names the layers with communities of their own.

    ``unused`` returns the options that would let weights show communities, if there are any.
    """
    if solution.limit:
        return f"k reached the limit of the search, {solution.limit}: raise max_k to look for more"
    if solution.structured and not solution.unrelated and solution.replicates:
        return _caveat(solution, question, apart)
    if options := unused():
        return (
            "the edges alone show no reliable communities, but their weights do: "
            f"pass {options} to use them"
        )
    if not solution.structured:
        found = "no communities were found" + " within the separate components" * (solution.k > 1)
        if solution.resolution is not None:
            return f"{found} at this resolution: raise it, or leave it out"
        return f"{found}: there may be none, or too few edges to show them; pass k if you know it"
    if solution.unrelated:
        return (
            "the layers share no structure, so the consensus and the switches mean nothing: read "
            "each layer's own labels, check that the layers name their nodes alike, or pass "
            "groups=group_layers(graphs)"
        )
    remedy = "try the levels of detect_levels"
    if question.k is not None:
        remedy = "leave out k to let the data choose it"
    shown = int(100 * solution.replicability) / 100  # rounding up could reach the threshold
    return (
        f"the communities do not replicate on samples of the edges (agreement {shown:.2f}, of 1): "
        f"{remedy}, and trust only labels of high confidence"
    )


def _caveat(solution: Solution, question: Question, apart: str) -> str | None:
    """Say what a result whose labels are sound leaves open."""
    if solution.by_degree:
        return (
            "no group is denser than chance, and these communities differ in degree: they may only "
            'be hubs and leaves, or kinds of node; pass structure="blocks" to study such roles'
        )
    if apart:
        return (
            f"some layers have communities of their own, which the consensus does not describe: "
            f"{apart}; read those layers' labels, as their nodes are not listed as switchers; if "
            "several are alike, groups=group_layers(graphs) lets them borrow more from each other"
        )
    if solution.other_ks and question.wanted == 1:
        return (
            f"this level has {solution.k - len(solution.small)} communities, but some runs chose a "
            f"level of {' or '.join(map(str, solution.other_ks))}, and so may another seed: see "
            "detect_levels"
        )
    return None
