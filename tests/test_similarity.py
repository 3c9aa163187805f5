import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import nx_multilayer as nxm
from nx_multilayer.inference.modularity.cross_modularity import scores
from planted import planted, symmetric


def family(seed, layers, n=300, **rates):
    order = np.random.default_rng(seed).permutation(n)
    rates = {"inside": 0.08, "between": 0.01} | rates
    return list(planted(seed, n, layers, drift=0.05, **rates)[0][:, order][:, :, order])


@pytest.mark.parametrize("seed", range(3))
def test_cross_modularity_equals_its_formula(seed):
    rng = np.random.default_rng(seed)
    matrix = symmetric(rng.normal(size=(30, 30)) * (rng.random((30, 30)) < 0.3))
    labels = rng.integers(3, size=(30, 4)).astype(np.int32)
    labels[:5] = -1
    known = matrix[5:, 5:]
    together = (labels[5:, None] == labels[5:]).mean(axis=2)
    expected = 0
    for sign in 1, -1:
        part = (sign * known).clip(0)
        due = np.outer(part.sum(1), part.sum(1)) * (1 - np.eye(25))
        expected += sign * ((part - due * part.sum() / due.sum()) * together).sum()
    found = scores(sp.csr_array(matrix), labels[None])
    assert found.modularity[0] == pytest.approx(expected / np.abs(known).sum(), abs=1e-6)


def test_groups_noise_and_layers_too_small_to_tell():
    tiny = np.zeros((300, 300))
    tiny[0, 1] = tiny[2, 3] = 1
    layers = [*family(1, 2), *family(2, 3), *family(3, 1, inside=0.01), tiny, 0 * tiny]
    assert nxm.group_layers(layers) == [[2, 3, 4], [0, 1], [5], [6], [7]]
    similarity = nxm.layer_similarity(layers).to_numpy()
    assert np.array_equal(similarity, similarity.T, equal_nan=True)
    assert (similarity.diagonal()[:6] == 1).all()
    assert min(similarity[0, 1], similarity[2, 4]) > 0.5 > 0.1 > np.abs(similarity[:2, 2:6]).max()
    assert np.isnan(similarity[6:]).all()


def test_sparse_layers_find_each_other():
    layers = [x for seed in (1, 2) for x in family(seed, 6, 900, inside=0.007, between=0.0005)]
    assert nxm.group_layers(layers) == [list(range(6)), list(range(6, 12))]


def test_a_disassortative_layer_shares_the_structure():
    layers = family(0, 3, inside=[0.1, 0.1, 0.005], between=[0.01, 0.01, 0.06])
    assert nxm.layer_similarity(layers).loc[0, 2] < -0.1
    assert nxm.group_layers(layers) == [[0, 1, 2]]


def test_only_common_nodes_count():
    whole = nx.ring_of_cliques(8, 10)
    layers = {
        "all": whole,
        "first": whole.subgraph(range(40)),
        "last": whole.subgraph(range(40, 80)),
    }
    similarity = nxm.layer_similarity(layers)
    assert similarity.loc["all", "first"] > 0.9
    assert np.isnan(similarity.loc["first", "last"])


def test_threads_change_nothing():
    layers = family(0, 6, n=900)
    assert nxm.layer_similarity(layers, n_jobs=1).equals(nxm.layer_similarity(layers, n_jobs=2))
