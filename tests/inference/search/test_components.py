import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from nx_multilayer.inference.search.components import components, small_components
from nx_multilayer.pools.pool import ThreadPool
from planted import noise_graph


@pytest.mark.parametrize("seed", range(10))
def test_fragments_are_the_small_components_of_the_union(seed):
    layers = [noise_graph(600, 0.0007, seed=3 * seed + i) for i in range(3)]
    parts = list(nx.connected_components(nx.compose_all(layers)))
    limit = min(20, max(map(len, parts)) / 10)
    pool = ThreadPool(nxm.as_multiplex(layers).adjacency, 1, False)
    numbers = small_components(pool, components(pool), np.zeros(len(pool.connected), bool), None)
    found = {frozenset(np.flatnonzero(numbers == i)) for i in range(numbers.max() + 1)}
    assert found == {frozenset(c) for c in parts if 1 < len(c) <= limit}


@pytest.mark.parametrize("options", [{}, {"coupling": "temporal"}, {"omega": 0.5}])
def test_a_layer_may_lie_wholly_in_a_small_component(options):
    caves = nx.connected_caveman_graph(3, 10)
    result = nxm.detect_communities([caves, nx.Graph([("a", "b")]), caves], **options)
    assert sorted(map(len, result.communities())) == [2, 10, 10, 10]
