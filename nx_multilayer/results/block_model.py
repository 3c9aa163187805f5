"""The fitted model of a result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.frozen import ReadOnlyArrays, built_on_use


@built_on_use("affinities")
@dataclass(frozen=True, eq=False, repr=False)
class BlockModel(ReadOnlyArrays):
    """The model that `detect_communities` fitted. Immutable.

    Attributes
    ----------
    affinities : ndarray of shape (L, k, k)
        Edges between two communities in a layer, over what their degrees alone predict.
        A diagonal above 1 is assortative, below 1 disassortative; all ones is noise, or a layer of
        only negative edges, which do not count. Directed edges lead from the row to the column.
        It is built on first use, and refused beyond a billion entries.
    agreement : ndarray of shape (L,)
        The fitted probability that a node's label in a layer is its consensus label or, after
        ``groups=``, that of the layer's group.
    k_scores : dict
        ``{k: score}`` for the result and its rivals: their evidence where the model holds, and
        otherwise their score in cross-validation. No structure scores 0. A rival can score higher
        if it is beyond ``max_k``, another level is asked for, or it only adds a stray node.
    converged : bool
        Whether the probabilities had settled when the fit stopped.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> model = nxm.detect_communities(layers).model
    >>> max(model.k_scores, key=model.k_scores.get), model.affinities.shape
    (2, (3, 2, 2))
    """

    affinities: np.ndarray
    agreement: np.ndarray
    k_scores: dict[int, float]
    converged: bool

    def __repr__(self) -> str:
        scores = ", ".join(f"{k}: {score:,.1f}" for k, score in self.k_scores.items())
        return f"<BlockModel: mean agreement {self.agreement.mean():.2f}, k_scores {{{scores}}}>"
