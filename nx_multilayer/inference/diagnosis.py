"""The one warning that a doubtful result gets: its likeliest cause, and a remedy."""

from __future__ import annotations

from collections.abc import Callable

from .search.sharing import Disagreement
from .search.solution import Solution

_REPLICATES = 0.5  # the least stability of a good result


def is_good(solution: Solution) -> bool:
    return _is_sound(solution) and solution.disagreement is Disagreement.NONE


def diagnose(
    solution: Solution, given: int | None, has_levels: bool, try_weights: Callable[[], str | None]
) -> str | None:
    """``given`` is the user's k, and ``has_levels`` whether they get several results.

    ``try_weights`` returns the options that help, if any.
    """
    if solution.limit:
        return f"k reached the limit of the search, {solution.limit}: raise max_k to look for more"
    if _is_sound(solution):
        return _caveat(solution, has_levels)
    if options := try_weights():
        return (
            "the edges alone show no reliable communities, but their weights do: "
            f"pass {options} to use them"
        )
    if not solution.structured:
        found = "no communities were found" + " within the separate components" * (solution.k > 1)
        return f"{found}: there may be none, or too few edges to show them; pass k if you know it"
    if solution.disagreement is Disagreement.COMPLETE:
        return (
            "the layers share no structure, so the consensus and the switches mean nothing: check "
            "that the layers name their nodes alike, or pass groups=group_layers(graphs)"
        )
    remedy = "leave out k to let the data choose it" if given else "try the levels of detect_levels"
    stability = int(100 * solution.stability) / 100  # rounding up could reach the threshold
    return (
        f"the communities do not replicate on samples of the edges (stability "
        f"{stability:.2f}, of 1): {remedy}, and trust only labels of high confidence"
    )


def _is_sound(solution: Solution) -> bool:
    shared = solution.disagreement is not Disagreement.COMPLETE
    return solution.structured and shared and solution.stability >= _REPLICATES


def _caveat(solution: Solution, has_levels: bool) -> str | None:
    """Say what a result whose labels are sound leaves open."""
    if solution.by_degree:
        return (
            "no group is denser than chance, and these communities differ in degree: they may only "
            'be hubs and leaves, or kinds of node; pass structure="blocks" to study such roles'
        )
    if solution.disagreement is Disagreement.MOSTLY:
        return (
            "the layers tell different stories, so the consensus describes only some of them: read "
            "each layer's own labels, or pass groups=group_layers(graphs)"
        )
    if solution.tied_with and not has_levels:
        return (
            f"a level of about {solution.tied_with} communities is nearly as well supported as "
            f"this one of {solution.k - len(solution.small)}, and another seed may choose it: see "
            "detect_levels"
        )
    return None
