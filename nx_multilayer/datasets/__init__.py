"""Example networks that come with the package."""

from __future__ import annotations

import csv
from importlib.resources import files

import networkx as nx

__all__ = ["office"]


def office() -> dict[str, nx.Graph]:
    """Return a synthetic office: 72 staff in three teams, who work, lunch and play sport together.

    A few keep other company in each layer. Sport is too sparse to cluster alone, and lacks some of
    the staff.

    Returns
    -------
    dict
        ``{layer: networkx.Graph}``, made anew by each call.

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> list(nxm.datasets.office())
    ['work', 'lunch', 'sport']
    """
    graphs: dict[str, nx.Graph] = {}
    with files(__name__).joinpath("office.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            graphs.setdefault(row["layer"], nx.Graph()).add_edge(row["source"], row["target"])
    return graphs
