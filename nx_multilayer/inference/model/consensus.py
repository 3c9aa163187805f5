"""A node's label over all layers."""

from __future__ import annotations

import numpy as np

from ...runtime.cells import Members
from ...runtime.compiled import kernel


def most_frequent(
    labels: np.ndarray, active: np.ndarray, ranks: np.ndarray, voters: Members
) -> np.ndarray:
    """Return the most frequent label among the ``active`` cells of each set of ``voters``.

    A tie goes to the cell of the lowest rank. The model's own posterior would do as well where the
    layers agree. Where they do not, it copies an arbitrary one.
    """
    labels = labels.astype(np.int32, copy=False)
    winners = np.zeros(len(voters.starts) - 1, np.int32)
    votes = np.zeros(labels.max() + 1, np.int32)
    _vote(labels, active, ranks.astype(np.int32, copy=False), voters, votes, winners)
    return winners


@kernel
def _vote(
    labels: np.ndarray,
    active: np.ndarray,
    ranks: np.ndarray,
    voters: Members,
    votes: np.ndarray,
    winners: np.ndarray,
) -> None:
    starts, cells = voters
    for i in range(len(winners)):
        most = -1
        lowest = 0
        for place in range(starts[i], starts[i + 1]):
            votes[labels[cells[place]]] += active[cells[place]]
        for place in range(starts[i], starts[i + 1]):
            cell = cells[place]
            count = votes[labels[cell]] * active[cell]
            if count > most or (count == most and ranks[cell] < lowest):
                winners[i] = labels[cell]
                most = count
                lowest = ranks[cell]
        for place in range(starts[i], starts[i + 1]):
            votes[labels[cells[place]]] = 0
