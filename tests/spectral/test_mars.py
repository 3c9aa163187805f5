import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import subspace_angles
from sklearn.cluster import KMeans

import nx_multilayer as nxm
from nx_multilayer.pools.layer import Layer
from nx_multilayer.spectral.embedding import leading_eigenpairs, left_singular_vectors
from nx_multilayer.spectral.kmeans import kmeans
from nx_multilayer.spectral.mars import adjusted_covariates
from planted import error, planted


def dense_s(matrix, k_hat, tau):
    values, vectors = np.linalg.eigh(matrix)
    top = np.argsort(-np.abs(values))[:k_hat]
    return np.linalg.inv(np.diag(matrix.sum(1) + tau)) @ vectors[:, top] @ np.diag(values[top])


def dense_y(matrix, x):
    degrees = matrix.sum(1)
    return matrix @ x + np.diag(degrees.mean() / 2 / (degrees / np.log(len(x)) + 1)) @ x


@pytest.mark.parametrize("n", [90, 400])  # the dense solver and ARPACK
@pytest.mark.parametrize("tau", [None, 3.0])
def test_s_and_x_follow_the_formulas(n, tau):
    layers = planted(n=n, inside=[0.5, 0.5, 0.02], between=[0.02, 0.02, 0.6])[0]
    found = nxm.mars_covariates(layers, 1, 3, tau=tau)
    for block, matrix in zip(np.hsplit(found, 2), layers[[0, 2]], strict=True):
        s = dense_s(matrix, 3, tau or 10 * np.log(n))
        assert np.abs(block @ block.T - s @ s.T).max() < 1e-3 * np.abs(s @ s.T).max()


@pytest.mark.parametrize("width", [6, 200])
def test_y_and_its_singular_subspace_follow_the_formulas(width):
    matrix = planted()[0][0]
    x = np.random.default_rng(0).normal(size=(120, width))
    y = adjusted_covariates(Layer(sp.csr_array(matrix)), x.astype(np.float32))
    assert np.allclose(y, dense_y(matrix, x), atol=1e-4)
    exact = np.linalg.svd(dense_y(matrix, x))[0][:, :3]
    found = left_singular_vectors(y, 3)
    assert subspace_angles(found, exact).max() < 1e-3
    assert np.allclose(found.T @ found, np.eye(3), atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_labels_match_the_algorithm_on_dense_matrices(seed):
    layers = planted(seed, n=300, inside=0.12, between=0.02, drift=0.1)[0]
    s = [dense_s(matrix, 3, 10 * np.log(300)) for matrix in layers]
    for index, found in enumerate(nxm.mars_cd(layers, 3, align=False).labels):
        x = np.hstack(s[:index] + s[index + 1 :])
        u = np.linalg.svd(dense_y(layers[index], x))[0][:, :3]
        u /= np.linalg.norm(u, axis=1)[:, None]
        expected = KMeans(3, n_init=10, random_state=0).fit_predict(u)
        assert error(found, expected) <= 0.02
        assert error(nxm.nac(layers[index], x, 3), expected) <= 0.02


@pytest.mark.parametrize(
    ("graph", "largest"),
    [
        (nx.star_graph(400), 20),
        (nx.Graph((2 * i, 2 * i + 1) for i in range(300)), 1),
        (nx.disjoint_union_all([nx.complete_graph(4)] * 100), 3),
        (nx.complete_graph(250), 249),
    ],
)
def test_degenerate_spectra(graph, largest):
    matrix = nx.to_scipy_sparse_array(graph, dtype=float)
    values, vectors = leading_eigenpairs(Layer(matrix), np.random.default_rng(0), 5)
    assert abs(values[0]) == pytest.approx(largest, rel=1e-3)
    assert np.allclose(matrix @ vectors, vectors * values, atol=1e-3 * largest)


@pytest.mark.parametrize(("n", "k"), [(50, 2), (500, 7), (6000, 12)])
def test_kmeans_is_as_tight_as_scikit_learns(n, k):
    rng = np.random.default_rng(n)
    ratios = []
    for _ in range(5):
        points = 3 * rng.normal(size=(k, 5))[rng.integers(k, size=n)] + rng.normal(size=(n, 5))
        labels = kmeans(points, k, rng)
        inertia = sum(points[labels == c].var(axis=0).sum() * (labels == c).sum() for c in range(k))
        ratios.append(inertia / KMeans(k, n_init=10, random_state=0).fit(points).inertia_)
    assert np.median(ratios) <= 1.01


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda a: nxm.mars_cd(a[:1], 3), ValueError, "at least two layers"),
        (lambda a: nxm.mars_cd([a[0], 0 * a[0]], 3), ValueError, "two layers with edges"),
        (lambda a: nxm.mars_cd(a, 3, k_hat=1), ValueError, "raise k_hat to at least 2"),
        (lambda a: nxm.mars_cd(a, 3, tau=0), ValueError, "tau must be positive"),
        (lambda a: nxm.mars_covariates(a, "x", 3), ValueError, "no layer 'x'"),
        (lambda a: nxm.nac(a[0], np.ones((5, 3)), 3), ValueError, "each of the 120 nodes"),
        (lambda a: nxm.nac(a[0], np.full((120, 3), np.nan), 3), ValueError, "finite"),
    ],
)
def test_bad_arguments(call, kind, message):
    with pytest.raises(kind, match=message):
        call(planted()[0])


def test_without_alignment_there_is_no_consensus():
    result = nxm.mars_cd(planted()[0], 3, align=False)
    assert result.consensus is None
    with pytest.raises(ValueError, match="name a layer"):
        result.membership()
