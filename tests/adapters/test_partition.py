import random

import igraph as ig
import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from planted import to_igraph


def shuffled(graph):
    copy = type(graph)()
    copy.add_nodes_from(random.Random(0).sample(list(graph), len(graph)))
    copy.add_edges_from(graph.edges(data=True))
    return copy


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_both_libraries_get_our_modularity(directed, weight):
    kind = nx.DiGraph if directed else nx.Graph
    graphs = {
        name: kind((u, v, {"weight": 1 + i % 4}) for i, (u, v) in enumerate(graph.edges))
        for name, graph in nxm.datasets.office().items()
    }
    graphs["sport"].add_node("hermit")
    result = nxm.detect_communities(graphs, directed=directed)
    for name, expected in zip(
        graphs, nxm.metrics.modularity(graphs, result, weight=weight), strict=True
    ):
        graph = shuffled(graphs[name])
        partition = nxm.as_partition(graph, result, name)
        assert nx.community.modularity(graph, partition, weight) == pytest.approx(expected)
        clustering = nxm.as_partition(other := to_igraph(graph), result, name)
        assert other.modularity(clustering, weights=weight) == pytest.approx(expected)
    assert len(graphs["sport"]) < len(result.nodes)
    assert partition[-1] == {"hermit"}
    assert clustering.membership[list(graph).index("P00")] == result.membership("sport")["P00"]


def test_other_nodes_are_refused(graphs):
    result = nxm.mars_cd(graphs, 3)
    with pytest.raises(ValueError, match="node 0 has edges, but is not in the result"):
        nxm.as_partition(ig.Graph.Ring(60), result)
    with pytest.raises(TypeError, match="one NetworkX or igraph graph"):
        nxm.as_partition(np.eye(60), result)
