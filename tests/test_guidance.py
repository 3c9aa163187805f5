"""Groups of layers, known members and previous results, against planted labels."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import nx_multilayer as nxm
from nx_multilayer.cli import main
from planted import error, many_groups, named_graphs, noise_graph, one_graph, planted, symmetric


def draw(truth, seed=0, inside=0.3, between=0.005):
    rates = np.where(truth[..., None] == truth[:, None], inside, between)
    rates *= (truth >= 0)[..., None] & (truth >= 0)[:, None]
    return symmetric(np.random.default_rng(seed).random(rates.shape) < rates)


def cohorts(seed=0, inside=0.1):
    """Two groups of four layers, which differ in the first five nodes."""
    truth = np.tile(np.arange(150) % 3, (8, 1))
    truth[4:, :5] = (truth[4:, :5] + 1) % 3
    return draw(truth, seed, inside), {"patients": [0, 1, 2, 3], "controls": [4, 5, 6, 7]}


# Groups


@pytest.mark.parametrize("k", [None, 4])
def test_unrelated_families_each_get_their_own_communities(k):
    truth = np.random.default_rng(0).integers(4, size=(3, 300)).repeat(4, axis=0)
    groups = np.arange(12).reshape(3, 4).tolist()
    result = nxm.detect_communities(draw(truth, 0, 0.04, 0.004), k, groups=groups)
    assert nxm.metrics.misclustering_rate(result.by_group(), truth[::4]) < 0.03


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("seed", range(2))
def test_the_nodes_in_which_two_groups_differ(coupling, seed):
    layers, groups = cohorts(seed)
    result = nxm.detect_communities(layers, groups=groups, coupling=coupling)
    table = result.by_group().switches("patients", "controls")
    assert sorted(table.node) == [0, 1, 2, 3, 4]
    assert table.probability.min() > 0.8
    assert sorted(result.by_group().switches().node) == [0, 1, 2, 3, 4]
    assert result.switches().empty  # no layer departs from its own group


def test_relations_in_time_share_each_snapshots_evidence():
    truth = np.tile(np.arange(240) // 60, (6, 1))
    truth[3:, :60] = 1
    layers = draw(truth.repeat(3, axis=0), 0, 0.05, 0.002)
    groups = {f"month {t}": [3 * t, 3 * t + 1, 3 * t + 2] for t in range(6)}
    result = nxm.detect_communities(layers, coupling="temporal", groups=groups)
    assert max(map(error, result.by_group().labels, truth)) < 0.02
    assert result.events()[["layer", "event"]].values.tolist() == [["month 3", "merge"]]


def test_groups_of_one_layer_and_groups_without_edges():
    layers = np.insert(planted(drift=0.1)[0], 1, 0, axis=0)
    result = nxm.detect_communities(layers, groups=[[0], [1], [2], [3]])
    assert np.array_equal(result.by_group().labels, result.labels)
    assert error(result.labels.ravel(), nxm.detect_communities(layers).labels.ravel()) < 0.01
    whole = nxm.detect_communities(layers, groups={"all": [0, 1, 2, 3]})
    assert np.array_equal(whole.by_group().labels[0], whole.consensus)


def test_by_group_is_a_result_like_any_other(tmp_path):
    layers, groups = cohorts()
    graphs = [nx.from_numpy_array(layer) for layer in layers]
    result = pickle.loads(pickle.dumps(nxm.detect_communities(graphs, groups=groups))).by_group()
    assert result.probabilities.shape == (2, 150, 3)
    assert result.model.affinities.shape == (2, 3, 3)
    assert result.layer_weights.sum() == pytest.approx(1)
    summed = nx.from_numpy_array(layers[:4].sum(axis=0))
    expected = nx.community.modularity(summed, result.communities("patients"))
    assert nxm.metrics.modularity(graphs, result)[0] == pytest.approx(expected)
    nxm.write_graphml(graphs, result, tmp_path / "out.graphml", confidence=True)
    written = nx.read_graphml(tmp_path / "out.graphml", int).nodes(data="community_controls")
    assert dict(written) == result.membership("controls")
    nxm.set_community_attributes(graphs, result)
    assert dict(graphs[7].nodes(data="community")) == result.membership("controls")
    panels = nxm.plot.layers(graphs, result, axes=Figure().subplots(1, 2))
    assert [ax.get_title() for ax in panels] == ["patients", "controls"]
    for plot in nxm.plot.alluvial, nxm.plot.membership, nxm.plot.nmi:
        plot(result, ax=Figure().subplots())


def test_levels_take_groups_also_where_there_is_no_structure():
    layers, groups = cohorts()
    assert all(
        x.by_group().layers == tuple(groups) for x in nxm.detect_levels(layers, groups=groups)
    )
    assert not nxm.detect_communities(layers, 1, groups=groups).by_group().labels.any()


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([["work", "lunch"], ["lunch", "email"]], "'lunch' is in group 0 and again in group 1"),
        ({"a": ["work"], "b": ["lunch"]}, "leaves out 'email'"),
        ([["work", "lunch", "email", "gym"]], "'gym', which does not exist"),
        ({"a": ["work", "lunch", "email"], "b": []}, "'b' has no layer"),
        (["work", "lunch", "email"], "must be a list of layers, not 'work'"),
    ],
)
def test_faulty_groups(graphs, groups, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nxm.detect_communities(graphs, groups=groups)
    with pytest.raises(ValueError, match="no groups"):
        nxm.mars_cd(graphs, 3).by_group()


# Known members


def named(result):
    return np.array([*result.names, None])[result.consensus]


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("k", [None, 4])
def test_known_members_name_their_communities_and_others_are_found(coupling, k):
    layers, _, truth = planted(0, 200, 3, 4, 0.2)
    known = {int(i): "abc"[a] for a in range(3) for i in np.flatnonzero(truth == a)[:2]}
    result = nxm.detect_communities(layers, k, known=known, coupling=coupling)
    assert result.k == 4
    assert named(result).tolist() == [["a", "b", "c", None][a] for a in truth]
    assert result.summary().name.tolist() == list(result.names)


def test_one_name_may_cover_two_communities():
    layers, _, truth = planted(0, 200, 3, 4, 0.2)
    known = {i: "left" if truth[i] < 2 else "right" for i in range(24)}
    result = nxm.detect_communities(layers, known=known)
    assert named(result).tolist() == np.where(truth < 2, "left", "right").tolist()


def test_known_members_help_below_the_limit_of_detection():
    layers, _, truth = planted(0, 1500, 1, 2, 0.0036, 0.0016)
    known = dict(enumerate(truth[:300].tolist()))
    result = nxm.detect_communities(layers, 2, known=known)
    assert (named(result) == truth)[300:][result.consensus[300:] >= 0].mean() > 0.6


def test_known_members_among_many_communities():
    layers, truth, *_ = many_groups(0, 1000, 25, degree=8)
    told = np.unique(truth[0], return_index=True)[1]
    known = {int(i): int(np.bincount(truth[:, i]).argmax()) for i in told}
    result = nxm.detect_communities(layers, known=known)
    assert [named(result)[i] for i in known] == list(known.values())
    assert (named(result) == truth[0]).mean() > 0.7


@pytest.mark.parametrize("kind", ["signed", "between"])
def test_known_members_where_labels_cannot_spread(kind):
    rng = np.random.default_rng(0)
    truth = np.arange(200) % 2
    same = truth[:, None] == truth
    linked = symmetric(rng.random((2, 200, 200)) < 0.08)
    layers = linked * (np.where(same, 1, -1) if kind == "signed" else ~same)
    result = nxm.detect_communities(layers, known={0: 0, 1: 1, 2: 0, 3: 1}, signed=kind == "signed")
    assert (named(result) == truth).all()


def test_a_contradicted_member_is_kept_and_reported():
    graphs = [nx.barbell_graph(12, 0)] * 2
    known = {0: "a", 1: "a", 2: "b", 20: "b", 21: "b"}
    with pytest.warns(UserWarning, match="another community than their name's: 2;"):
        result = nxm.detect_communities(graphs, known=known)
    assert "".join(named(result)) == "aab" + "a" * 9 + "b" * 12


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("known", [{0: "a", 90: "x"}, {0: "a", 1: "b"}])
@pytest.mark.parametrize("layers", [1, 3])
@pytest.mark.parametrize("seed", range(2))
def test_a_name_without_a_community_takes_none_from_the_others(known, layers, seed):
    truth = np.tile(np.append(np.arange(90) // 30, -1), (layers, 1))
    result = nxm.detect_communities(draw(truth, seed, 0.4, 0.01), known=known)
    assert error(result.consensus[30:90], truth[0, 30:90] - 1) == 0
    assert set(named(result)[30:90]) == {None}
    assert not set(result.consensus[:30]) & set(result.consensus[30:90])


def test_known_members_without_edges_or_in_small_components():
    graph = nx.disjoint_union_all([nx.barbell_graph(30, 0), nx.path_graph(3), nx.empty_graph(2)])
    result = nxm.detect_communities(
        [graph], known=pd.Series({0: "a", 59: "b", 60: "b", 63: "a", 5: None})
    )
    assert named(result)[59:].tolist() == ["b", "b", "b", "b", "a", None]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("known", [{0: "a"}, {0: "a", 1: "b", 2: "c"}])
def test_known_members_in_noise(known):
    result = nxm.detect_communities([noise_graph(80, 0.125, seed=0)], known=known)
    assert named(result)[: len(known)].tolist() == list(known.values())


def test_numbers_find_a_files_nodes_and_layers(tmp_path):
    rows = [f"{u},{v},{x}\n" for x in (1, 2) for u, v in nx.barbell_graph(6, 0).edges]
    (tmp_path / "n.csv").write_text("u,v,layer\n" + "".join(rows))
    network = nxm.read_multiplex(tmp_path / "n.csv")
    result = nxm.detect_communities(network, known={0: "left", 11: "right"}, groups=[[1], [2]])
    assert result.names[result.membership()["7"]] == "right"
    table = nxm.metrics.enrichment(result, {node: node < 6 for node in range(12)})
    assert table["count"].tolist() == [6, 6]


def test_names_reach_the_exports_and_the_pictures(graphs, tmp_path):
    node = next(iter(graphs["work"]))
    result = nxm.detect_communities(graphs, known={node: "$R&D$"})
    nxm.write_graphml(graphs, result, tmp_path / "out.graphml")
    written = nx.read_graphml(tmp_path / "out.graphml").nodes[node]
    assert written["consensus_community_name"] == written["community_name_work"] == "$R&D$"
    nxm.set_community_attributes(graphs, result)
    assert {x for _, x in graphs["work"].nodes(data="community_name")} == {"$R&D$", ""}
    legend = nxm.plot.alluvial(result, ax=Figure().subplots()).get_legend()
    assert f"{result.membership()[node]} $R&D$" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known": {"nobody": "a"}}, "not in the network: 'nobody'"),
        ({"known": {"n0": "a", "n1": "b", "n2": "c"}, "k": 2}, "3 names, more than k=2"),
        ({"known": {"n0": "a", "n1": "b", "n2": "c"}, "max_k": 2}, "more than max_k=2"),
        ({"known": ["n0"]}, "must be a mapping"),
    ],
)
def test_faulty_known_members(graphs, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nxm.detect_communities(graphs, **options)


# A previous result


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("k", [None, 4])
def test_numbers_are_kept_though_the_sizes_change(coupling, k):
    truth = np.tile(np.repeat([0, 1, 2, 3, 3], [25, 20, 15, 10, 30]), (4, 1))
    layers = draw(truth, inside=0.6)
    before = nxm.detect_communities(layers[:3, :70, :70], coupling=coupling)
    after = nxm.detect_communities(layers, k, coupling=coupling, previous=before)
    assert np.array_equal(after.labels, truth)
    assert not np.array_equal(nxm.detect_communities(layers, coupling=coupling).labels, truth)


@pytest.mark.parametrize("change", ["split", "birth"])
def test_a_new_community_follows_the_old_ones(change):
    truth = np.tile(np.repeat([0, 1, 2, -1], [60, 50, 40, 30]), (6, 1))
    truth[5, slice(35, 60) if change == "split" else slice(150, None)] = 3
    layers = draw(truth, 0, 0.4)
    before = nxm.detect_communities(layers[:5], coupling="temporal")
    after = nxm.detect_communities(layers, coupling="temporal", previous=before)
    assert np.array_equal(after.labels[truth >= 0], truth[truth >= 0])
    assert after.events().event.tolist() == [change]


def test_a_community_that_has_gone_keeps_its_number_and_its_name():
    graphs = named_graphs(draw(np.tile(np.repeat([0, 1, 2], [50, 40, 30]), (3, 1))))
    before = nxm.detect_communities(graphs, known={"n0": "first", "n119": "last"})
    rest = {x: graphs[x].subgraph(list(graphs[x])[50:]) for x in ("email", "work")}
    after = nxm.detect_communities(rest, previous=before)
    assert after.membership().items() <= before.membership().items()
    assert (after.k, after.names) == (3, ("first", None, "last"))
    assert after.probabilities.sum(axis=2) == pytest.approx(1, abs=1e-5)


def test_a_previous_result_that_no_longer_fits_is_given_up():
    before = nxm.mars_cd(planted(1, k=2)[0], 2)
    truth = np.tile(np.random.default_rng(0).integers(4, size=120), (3, 1))
    after = nxm.detect_communities(draw(truth), previous=before)
    assert nxm.metrics.misclustering_rate(after, truth) == 0


def test_a_previous_result_is_not_carried_into_noise():
    before = nxm.detect_communities(planted()[0])
    with pytest.warns(UserWarning, match="no communities"):
        after = nxm.detect_communities(planted(inside=0.05, between=0.05)[0], previous=before)
    assert len(set(after.consensus[after.consensus >= 0])) == 1


def test_faulty_previous_results(graphs, tmp_path):
    before = nxm.detect_communities(graphs)
    (tmp_path / "other.json").write_text('{"nodes": [1], "layers": [0]}')
    for options, message in (
        ({"previous": before, "k": 2}, "3 communities, whose numbers k=2"),
        ({"previous": nxm.detect_communities(planted()[0])}, "shares no node"),
        ({"previous": nxm.mars_cd(graphs, 3, align=False)}, "aligned"),
        ({"previous": before.labels}, "must be a Communities or a path"),
        ({"previous": tmp_path / "other.json"}, "not a valid result file"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            nxm.detect_communities(graphs, **options)


def test_all_options_from_every_form(graphs, in_form):
    options = {"groups": {"a": ["work"], "b": ["lunch", "email"]}, "known": {"n0": "x"}}
    before = nxm.detect_communities(graphs, **options)
    after = nxm.detect_communities(in_form(graphs), previous=before, directed=False, **options)
    assert after.by_group().membership("b") == before.by_group().membership("b")
    assert after.names == before.names


def test_all_options_with_signs_weights_and_directions():
    rng = np.random.default_rng(0)
    truth = np.arange(120) % 3
    values = np.where(truth[:, None] == truth, 1, -0.5) + rng.normal(0, 0.4, (4, 120, 120))
    layers = values * (rng.random(values.shape) < 0.1)
    options = {"weight": True, "signed": True, "directed": True, "known": {0: 0, 1: 1, 2: 2}}
    before = nxm.detect_communities(layers[:2], **options)
    after = nxm.detect_communities(layers, groups=[[0, 1], [2, 3]], previous=before, **options)
    assert (named(after) == truth).all()


# The command line


@pytest.mark.parametrize("stored", ["before.json", "before.graphml"])
def test_the_flags(graphs, tmp_path, monkeypatch, capsys, stored):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(one_graph(graphs)).to_csv("ties.csv", index=False)
    (tmp_path / "groups.csv").write_text("layer,group\nwork,day\nlunch,day\nemail,night\n")
    (tmp_path / "known.csv").write_text("node;name\nn7;Sales, north\n")
    assert main(["detect", "ties.csv", "--known", "known.csv", "--seed", "3", "-o", stored]) == 0
    flags = ["--groups", "groups.csv", "--previous", stored, "-o", "after.json"]
    assert main(["detect", "ties.csv", *flags]) == 0
    after = json.loads((tmp_path / "after.json").read_text())
    assert after["groups"]["layers"] == ["day", "night"]
    assert after["names"][after["consensus"][after["nodes"].index("n7")]] == "Sales, north"
    assert "switch community between groups" in capsys.readouterr().out


def test_a_time_column_gives_the_groups(graphs, tmp_path, capsys):
    table = nx.to_pandas_edgelist(one_graph(graphs))
    months = pd.concat(table.assign(day=f"2024-0{month}-15") for month in (2, 1))
    months.to_csv(tmp_path / "log.csv", index=False)
    flags = ["--time", "day", "--window", "1M", "--coupling", "temporal"]
    assert main(["detect", str(tmp_path / "log.csv"), *flags, "-o", str(tmp_path / "out.csv")]) == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert written.group.unique().tolist() == ["2024-01-01", "2024-02-01"]
    assert written.layer.nunique() == 6
    assert capsys.readouterr().err == ""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_names_break_a_tie_between_two_sure_layers(data):
    """The papers' two layers often disagree, and the more modular one is the worse guide."""
    folder = data / "labelled" / "acm"
    network = nxm.as_multiplex(nxm.read_multiplex(folder / "edges.csv.gz"))
    fields = pd.read_csv(folder / "labels.csv").label.astype(str)[list(map(int, network.nodes))]
    known = dict(zip(network.nodes[::10], fields.iloc[::10], strict=True))
    result = nxm.detect_communities(network, 3, known=known)
    assert np.mean(np.array(result.names)[result.consensus] == fields.to_numpy()) > 0.77
