"""What the caller sets is what the search does."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
from nx_multilayer.report.method import method_paragraph
from planted import error, planted, symmetric

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")


def nested(seed=0):
    """Two groups of four teams."""
    teams = np.arange(160) // 20
    rates = 0.002 + 0.08 * (teams[:, None] // 4 == teams // 4) + 0.5 * (teams[:, None] == teams)
    return symmetric(np.random.default_rng(seed).random((3, 160, 160)) < rates)


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_the_resolution_picks_the_level(coupling):
    levels = nxm.detect_levels(nested(), resolutions=[3, 0.2, 2.5], coupling=coupling)
    assert [(x.k, x.resolution) for x in levels] == [(2, 0.2), (8, 2.5), (8, 3)]
    single = nxm.detect_communities(nested(), resolution=0.2, coupling=coupling)
    assert np.array_equal(single.labels, levels[0].labels)
    assert "γ = 0.2 and the coupling ω = ∞" in method_paragraph(single)
    assert "chose the coupling," in method_paragraph(single)


def test_a_resolution_too_low_for_any_community():
    with pytest.warns(UserWarning, match="at this resolution"):
        assert nxm.detect_communities(nested(), resolution=1e-4).k == 1


def test_the_values_used_can_be_passed_on():
    layers = planted(0, 120, 4, inside=0.5)[0]
    order = np.random.default_rng(0).permutation(120)
    layers[3] = layers[3][order][:, order]
    chosen = pickle.loads(pickle.dumps(nxm.detect_communities(layers)))
    again = nxm.detect_communities(layers, resolution=chosen.resolution, omega=chosen.omega)
    assert (again.resolution, again.omega) == (chosen.resolution, chosen.omega)
    assert max(map(error, again.labels, chosen.labels)) == 0

    by_name = pd.Series(chosen.omega)[::-1]
    assert nxm.detect_communities(layers, omega=by_name).omega == chosen.omega
    tight = nxm.detect_communities(layers, omega=np.inf)
    assert (tight.labels == tight.consensus).all()


def test_without_coupling_a_layer_does_not_borrow():
    layers, truth, _ = planted(0, 300, inside=[0.3, 0.3, 0.015], between=[0.01, 0.01, 0.002])
    tied, free = (nxm.detect_communities(layers, resolution=1, omega=x) for x in (np.inf, 0))
    assert error(tied.labels[2], truth[2]) < 0.02
    assert error(free.labels[2], truth[2]) > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0}, "resolution must be positive"),
        ({"resolution": np.nan}, "resolution must be positive"),
        ({"resolution": "1"}, "resolution must be a number"),
        ({"omega": -1}, "omega must be at least 0"),
        ({"omega": [1, np.nan, 1]}, "omega must be at least 0"),
        ({"omega": "1"}, "omega must be a number"),
        ({"omega": [1, 2]}, "2 values for 3 layers"),
        ({"omega": {0: 1, 1: 1, 7: 1}}, "must name each layer"),
        ({"omega": [1, 2, 2], "groups": [[0, 1], [2]]}, "must have the same"),
        ({"k": 3, "resolution": 1}, "leave out k"),
        ({"k": 4, "max_k": 1}, "more than max_k=1"),
        ({"omega": 1, "structure": "blocks"}, "belong to modularity"),
    ],
)
def test_settings_that_make_no_sense(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nxm.detect_communities(nested(), **options)


def test_settings_need_positive_edges():
    with pytest.raises(ValueError, match="positive edges"):
        nxm.detect_communities(-nested(), signed=True, resolution=1)


def test_a_max_k_above_the_nodes_is_no_smaller_limit(monkeypatch):
    monkeypatch.setattr("nx_multilayer.inference.levels.scan.MAX_SPECTRAL_K", 3)
    layers = planted(0, 60, 2, 5, inside=1, between=0.003)[0]
    assert nxm.detect_communities(layers, structure="blocks").k == 3
    assert nxm.detect_communities(layers, structure="blocks", max_k=1000).k == 5


def square(seed=0):
    """Points that fill a square evenly, so that any cut is arbitrary."""
    return [kneighbors_graph(np.random.default_rng(seed).random((400, 2)), 10)]


def test_one_known_node_does_not_make_arbitrary_cuts_stable():
    plain, known = (
        np.mean([nxm.detect_communities(square(), 6, known=x, seed=s).stability for s in range(3)])
        for x in (None, {0: "a"})
    )
    assert known < plain + 0.05


def test_previous_keeps_arbitrary_cuts():
    ring = [nx.circulant_graph(300, range(1, 6))]
    before = nxm.detect_communities(ring, 6, seed=0)
    fresh, carried = (
        [nxm.detect_communities(ring, 6, previous=x, seed=seed).consensus for seed in (1, 2, 3)]
        for x in (None, before)
    )
    assert max(error(x, before.consensus) for x in carried) == 0
    assert max(error(x, before.consensus) for x in fresh) > 0.05


def test_previous_decides_between_free_fits_of_about_equal_evidence():
    """Of four equal groups, any two may share one of three labels."""
    layers = np.kron(planted(0, 60, k=1, inside=0.15)[0], np.eye(4))
    for first in range(4):
        known = {first: "a", (first + 1) % 4: "a", (first + 2) % 4: "b", (first + 3) % 4: "c"}
        before = nxm.detect_communities(layers, 3, known=known)
        after = nxm.detect_communities(layers, 3, previous=before)
        assert after._course.by_evidence
        assert error(after.consensus, before.consensus) == 0


@pytest.mark.parametrize("seed", range(2))
def test_the_order_of_nodes_in_a_complete_signed_graph(seed):
    rng = np.random.default_rng(seed)
    signs = 2 * planted(seed, 80, 2, 4, inside=0.56, between=0.4)[0] - 1 + np.eye(80)
    order = rng.permutation(80)
    first, second = (
        nxm.detect_communities(x, 4, signed=True) for x in (signs, signs[:, order][:, :, order])
    )
    assert error(first.consensus[order], second.consensus) == 0


def test_hubs_with_their_followers():
    graph = nx.disjoint_union_all([nx.star_graph(24)] * 8)
    nx.add_cycle(graph, range(0, 200, 25))
    truth = np.arange(200) // 25
    assert error(nxm.detect_communities([graph] * 3, 8).consensus, truth) == 0
    assert min(error(x.consensus, truth) for x in nxm.detect_levels([graph] * 3)) == 0


def test_k_scores_has_the_rivals_that_score_higher():
    coarse, fine = nxm.detect_levels(nested(), max_levels=2)
    other = fine if coarse._is_default else coarse
    assert max(other.model.k_scores.values()) > other.model.k_scores[other.k]
