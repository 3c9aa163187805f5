import os
from pathlib import Path

import networkx as nx
import pytest

from planted import named_graphs, one_graph, planted, to_igraph

FORMS = {
    "networkx mapping": lambda graphs: graphs,
    "networkx list": lambda graphs: [type(g)(g, name=name) for name, g in graphs.items()],
    "networkx layered": one_graph,
    "igraph mapping": lambda graphs: {name: to_igraph(g) for name, g in graphs.items()},
    "igraph layered": lambda graphs: to_igraph(one_graph(graphs)),
    "table": lambda graphs: nx.to_pandas_edgelist(one_graph(graphs)),
}


@pytest.fixture
def graphs():
    return named_graphs(planted(n=60, inside=0.5)[0])


@pytest.fixture(params=FORMS)
def in_form(request):
    """A function that turns {layer: NetworkX graph} into each input form."""
    return FORMS[request.param]


@pytest.fixture
def data():
    if "NX_MULTILAYER_DATA" not in os.environ:
        pytest.skip("set NX_MULTILAYER_DATA to the folder of public networks")
    return Path(os.environ["NX_MULTILAYER_DATA"])
