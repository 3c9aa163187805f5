"""Each layer's own communities: borrowing helps, and does no harm."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
import streams
from nx_multilayer.inference import effort
from own_warnings import own_warnings
from planted import error, planted, symmetric

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")
TIME = {"coupling": "temporal"}


def draw(truth, inside=0.3, between=0.01, seed=0):
    """A layer for each row of labels; the label -1 has no edges. Densities may be per layer."""
    inside, between = (np.reshape(x, (-1, 1, 1)) for x in (inside, between))
    rates = np.where(truth[..., None] == truth[:, None], inside, between)
    rates = rates * ((truth >= 0)[..., None] & (truth >= 0)[:, None])
    return symmetric(np.random.default_rng(seed).random(rates.shape) < rates)


def cliques(truth, seed=0):
    """Layers of small cliques within the groups. They fail the model's test, as real ones do."""
    rng = np.random.default_rng(seed)
    layers = draw(truth, 0.05, 0.003, seed)
    for layer, labels in zip(layers, truth, strict=True):
        for group in np.repeat(np.unique(labels), 25):
            members = rng.choice(np.flatnonzero(labels == group), 4, replace=False)
            layer[np.ix_(members, members)] = 1
    return symmetric(layers)


def nearest(views):
    arcs = np.array([kneighbors_graph(view, 10).toarray() for view in views])
    return np.maximum(arcs, arcs.swapaxes(1, 2))


def one_apart(place=3):
    truth = np.tile(np.arange(200) // 50, (5, 1))
    truth[place] = np.arange(200) % 4
    return truth


@pytest.mark.parametrize("k", [None, 4])
@pytest.mark.parametrize("large", [False, True])
def test_a_layer_keeps_its_own_communities(monkeypatch, k, large):
    if large:
        monkeypatch.setattr(effort, "LARGE", 1000)
    truth = one_apart()
    result = nxm.detect_communities(cliques(truth), k)
    assert max(map(error, result.labels, truth)) < 0.05
    assert error(result.consensus, truth[0]) == 0
    assert np.isfinite(result.omega).tolist() == [False, False, False, True, False]
    assert result._course.replicates == (1 if large else 3)


def test_such_a_layer_is_named_once_and_its_nodes_are_no_news():
    layers = dict(zip("abcde", cliques(one_apart()), strict=True))
    with own_warnings() as caught:
        result = nxm.detect_communities(layers)
    [message] = [str(warning.message) for warning in caught]
    assert "communities of their own" in message
    assert "'d';" in message
    assert "d" not in set(result.switches().layer)
    assert len(result.switchers()) < 5
    assert len(result.switches("d")) > 100
    assert "1 with own communities" in repr(result)


@pytest.mark.parametrize("seed", range(3))
def test_such_a_layer_is_not_overwritten_by_a_consensus_that_is_in_doubt(monkeypatch, seed):
    monkeypatch.setattr("nx_multilayer.inference.search.search.model_holds", lambda *_: False)
    layers, truth, _ = planted(seed, 200, 2, 2, inside=[0.2, 0.02], between=[0.02, 0.15])
    assert error(nxm.detect_communities(layers).labels[0], truth[0]) < 0.02


def test_layers_that_leave_together_borrow_from_each_other():
    truth = np.array([np.arange(300) // 60] * 3 + [np.arange(300) % 5] * 2)
    layers = draw(truth, [0.4, 0.4, 0.4, 0.2, 0.03], [0.01, 0.01, 0.01, 0.005, 0.002])
    result = nxm.detect_communities(layers, resolution=1)  # which no free fit may replace
    assert ami(truth[4], nxm.detect_communities(layers[4:], 5).labels[0]) < 0.4
    assert ami(truth[4], result.labels[4]) > 0.7


def subdivided():
    """Two camps, which each of three layers cuts into four groups in a way of its own."""
    camps = np.arange(240) // 120
    rng = np.random.default_rng(0)
    truth = np.array([4 * camps + rng.permutation(240) % 4 for _ in range(3)])
    return symmetric(cliques(truth) + draw(np.tile(camps, (3, 1)), 0.01, 0)), truth, camps


@pytest.mark.parametrize(
    "options", [{}, {"runs": 3}, {"omega": 0}, {"known": {0: "red", 200: "blue"}}]
)
def test_the_consensus_outlasts_the_last_layer_that_follows_it(options):
    layers, truth, camps = subdivided()
    result = nxm.detect_communities(layers, **options)
    assert np.isfinite(result.omega).all()
    assert max(map(error, result.labels, truth)) < 0.05
    assert error(result.consensus, camps) < 0.02
    assert result.consensus_confidence.min() > 0.5


@pytest.mark.parametrize("seed", range(2))
def test_the_fit_does_not_explain_away_how_a_loose_layer_differs(seed):
    rng = np.random.default_rng(seed)
    is_moved = rng.random((4, 300)) < 0.8
    truth = np.where(is_moved, rng.integers(5, size=(4, 300)), np.arange(300) // 60)
    result = nxm.detect_communities(nearest(rng.normal(size=(4, 300, 8)) + 3 * np.eye(8)[truth]))
    assert max(map(error, result.labels, truth)) < 0.2
    following = (result.labels == result.consensus).mean(axis=1)
    assert (result.model.agreement < following + 0.02).all()


@pytest.mark.parametrize("seed", range(2))
def test_layers_that_subdivide_the_consensus_keep_their_parts(seed):
    camps = np.tile(np.arange(180) // 60, (3, 1))
    truth = (
        3 * camps + np.random.default_rng(seed).permuted(np.arange(540).reshape(3, -1), axis=1) % 3
    )
    layers = np.maximum(draw(truth, 0.5, 0.005, seed), draw(camps, 0.05, 0, seed + 2))
    result = nxm.detect_communities(layers)
    assert max(map(error, result.labels, truth)) < 0.1
    assert set(result.switches().node) <= set(result.switchers())


def test_a_finer_layer_keeps_its_own_level():
    truth = np.arange(180) // np.array([[30], [30], [15]])
    result = nxm.detect_communities(draw(truth, [0.3, 0.3, 0.65], 0.01))
    assert max(map(error, result.labels, truth)) < 0.05


def test_a_node_on_which_the_layers_agree_is_no_switch():
    truth = np.random.default_rng(0).integers([[3], [4], [6]], size=(3, 180))
    result = nxm.detect_communities(draw(truth, [0.15, 0.2, 0.3], 0.01))
    assert np.isfinite(result.omega).all()
    assert set(result.switches().node) <= set(result.switchers())


def test_no_layer_leaves_for_the_patches_of_a_nearest_neighbour_graph():
    clouds = np.arange(400) % 2
    errors = []
    for seed in range(6):
        views = np.random.default_rng(seed).normal(size=(2, 400, 3)) + 5 * np.eye(3)[clouds]
        result = nxm.detect_communities(nearest(views), seed=seed)
        errors.append(max(error(labels, clouds) for labels in result.labels))
    assert np.median(errors) < 0.05


def test_a_sparse_layer_still_borrows_and_noise_gets_the_consensus():
    truth = np.tile(np.arange(200) // 50, (4, 1))
    result = nxm.detect_communities(draw(truth, [0.3, 0.3, 0.03, 0.05], [0.01, 0.01, 0.001, 0.05]))
    assert result.omega == np.inf
    assert error(result.labels, truth) < 0.01


def test_groups_of_layers_keep_their_own():
    truth = np.array([np.arange(200) // 50] * 4 + [np.arange(200) % 4] * 2)
    result = nxm.detect_communities(cliques(truth), groups=[[0, 1], [2, 3], [4, 5]])
    assert max(map(error, result.labels, truth)) < 0.03


@pytest.mark.parametrize("place", [0, 2, 4])
def test_one_snapshot_that_differs_does_not_break_the_chain(place):
    truth = one_apart(place)
    result = nxm.detect_communities(draw(truth, 0.5), resolution=1, **TIME)
    assert error(result.labels[place], truth[place]) < 0.02
    assert error(np.delete(result.labels, place, 0), np.delete(truth, place, 0)) == 0


@pytest.mark.parametrize(("k", "seed"), [(None, 0), (None, 1), (3, 2)])
def test_communities_whose_members_come_and_go_are_not_cut_into_eras(monkeypatch, k, seed):
    # Real networks fail the model's test, so that no free fit could mend the level.
    monkeypatch.setattr("nx_multilayer.inference.search.search.model_holds", lambda *_: False)
    arrivals = np.arange(360) // 9
    is_there = np.abs(np.arange(5, 35)[:, None] - arrivals) <= 4
    truth = np.where(is_there, np.arange(360) % 3, -1)
    result = nxm.detect_communities(draw(truth, between=0.04, seed=seed), k, **TIME)
    assert error(result.labels[result.active], truth[result.active]) < 0.01
    assert result.events().empty


@pytest.mark.parametrize("seed", range(2))
def test_a_small_split_that_lasts(seed):
    truth = np.tile(np.arange(80) // 20, (60, 1))
    truth[48:, :10] = 4
    events = nxm.detect_communities(draw(truth, 0.7, seed=seed), resolution=1, **TIME).events()
    assert events[["layer", "event"]].values.tolist() == [[48, "split"]]


def test_tiers_keep_their_labels_while_all_members_change():
    layers, truth, _ = planted(0, 80, 20, 4, inside=1, between=0, drift=0.15, chain=True)
    assert error(nxm.detect_communities(layers, **TIME).labels, truth) == 0


@pytest.mark.parametrize("seed", range(3))
def test_short_windows_of_steady_series_do_not_change(seed):
    """Each window's own noise predicts its own correlations well."""
    rng = np.random.default_rng(seed)
    series = rng.normal(size=(6, 4, 20))[:, np.arange(100) % 4] + 2 * rng.normal(size=(6, 100, 20))
    result = nxm.detect_communities(
        list(map(np.corrcoef, series)), weight=True, signed=True, **TIME
    )
    assert nxm.metrics.flexibility(result).mean() < 0.05
    assert (result.switches().probability > 0.9).sum() <= 3


def test_with_k_given_blocs_are_merged_as_they_are_at_each_time():
    """Four parties form two blocs, and one party changes sides for the last third."""
    parties = np.tile(np.arange(120) // 30, (9, 1))
    blocs = parties // 2
    blocs[6:, 30:60] = 1
    layers = np.maximum(draw(parties, 0.9, 0), draw(blocs, 0.25, 0.002, seed=1))
    assert error(nxm.detect_communities(layers, 2, **TIME).labels, blocs) == 0


def changing_circles(seed, times, moving, present):
    """Two lasting sides of ten circles each. Some nodes move to another circle, or are absent."""
    rng = np.random.default_rng(seed)
    sides = np.arange(160) // 80
    circles = [np.arange(160) // 8]
    for _ in range(times - 1):
        others = 10 * sides + rng.integers(10, size=160)
        circles.append(np.where(rng.random(160) < moving, others, circles[-1]))
    is_there = rng.random((times, 160)) < present
    close = draw(np.where(is_there, circles, -1), 0.6, 0, seed)
    distant = draw(np.where(is_there, sides, -1), 0.003 / present, 0.001, seed + 2)
    return np.maximum(close, distant), sides


@pytest.mark.parametrize("seed", range(2))
def test_with_k_given_lasting_sides_are_not_lost_in_the_merges_of_their_changing_cliques(seed):
    layers, sides = changing_circles(seed, times=3, moving=0.4, present=1)
    assert ami(sides, nxm.detect_communities(layers, 2, **TIME).consensus) > 0.9


@pytest.mark.parametrize("seed", range(2))
def test_with_k_given_lasting_sides_are_not_lost_in_the_merges_of_tight_labels(monkeypatch, seed):
    # Always prefer the tight labels that were sought anew to the sum's, as a few draws do anyway.
    monkeypatch.setattr("nx_multilayer.inference.levels.in_time.AS_GOOD", np.inf)
    layers, sides = changing_circles(seed, times=6, moving=0.1, present=0.6)
    assert ami(sides, nxm.detect_communities(layers, 2, omega=np.inf, **TIME).consensus) > 0.8


def test_other_levels_keep_a_layer_apart_too():
    truth = one_apart()
    for level in nxm.detect_levels(cliques(truth), resolutions=[0.8, 1.2]):
        assert error(level.labels[3], truth[3]) < 0.05


def test_a_known_member_leaves_a_layer_apart():
    truth = one_apart()
    result = nxm.detect_communities(cliques(truth), known={0: "a"})
    assert error(result.labels[3], truth[3]) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_layer_of_many_communities_does_not_cut_up_the_others(seed):
    halves = np.arange(120) // 60
    fifths = np.random.default_rng(seed).permutation(120) // 5
    layers = draw(np.array([halves, halves, fifths]), [0.15, 0.15, 1], [0.02, 0.02, 0.002], seed)
    result = nxm.detect_communities(layers, seed=seed)
    assert max(error(row, halves) for row in result.labels[:2]) < 0.03
    assert error(result.labels[2], fifths) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_layer_that_is_left_to_itself_need_only_beat_chance(seed):
    [layer], [truth], _ = planted(seed, 60, 1, 3, inside=0.35)
    result = nxm.detect_communities([layer, layer], omega=0)
    assert result._course.let_go == 2
    assert error(result.labels[1], truth) < 0.1


@streams.needs_unchanged  # karate is near the limit, so a few draws find nothing anyway
def test_small_layers_that_are_left_to_themselves_keep_their_communities():
    club = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    lost = 0
    for seed in range(30):
        order = np.random.default_rng(seed).permutation(34)
        result = nxm.detect_communities([club, club[np.ix_(order, order)]], omega=0, seed=seed)
        lost += result.k == 1
    assert lost <= 2
