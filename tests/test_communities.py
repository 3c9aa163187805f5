from xml.etree import ElementTree

import networkx as nx
import numpy as np

import nx_multilayer as nxm
from nx_multilayer.cli import main
from planted import partition_graph


def test_summary_names_the_best_connected_members():
    graphs = nxm.datasets.office()
    result = nxm.detect_communities(graphs)
    table = result.summary()
    labels = result.to_pandas()
    labels["edges"] = [
        len(graphs[x].adj.get(node, ())) for node, x in labels[["node", "layer"]].values
    ]
    at_home = labels.query("community == consensus").groupby(["consensus", "node"]).edges.sum()
    for row, members in zip(table.itertuples(), result.communities(), strict=True):
        assert row.size == len(members)
        assert (
            at_home[row.community][row.members].tolist()
            == at_home[row.community].nlargest().tolist()
        )
        assert row.switchers == len(members & result.switchers().keys())
    by_node = labels.query("active").groupby(["consensus", "node"]).confidence.mean()
    assert np.allclose(table.confidence, by_node.groupby("consensus").mean())


def test_a_passing_community_lists_its_members():
    sizes = [[40, 40]] * 4 + [[40, 25, 15]] * 2
    layers = [partition_graph(x, 0.4, 0.01, seed=t) for t, x in enumerate(sizes)]
    result = nxm.detect_communities(layers, coupling="temporal")
    last = result.summary().iloc[-1]
    assert (last["size"], len(last.members)) == (0, 5)
    assert set(last.members) <= result.communities(5)[2]


def test_notebooks_show_a_small_table_of_plain_text():
    graph = nx.relabel_nodes(nx.ring_of_cliques(30, 6), "<b>{}".format)
    page = ElementTree.fromstring(nxm.detect_communities([graph])._repr_html_())
    assert len(page.findall(".//tbody/tr")) == 10
    assert page.find(".//b") is None
    assert "and 20 more" in "".join(page.itertext())


def test_sizes_count_the_members_that_have_edges():
    result = nxm.detect_communities(nxm.datasets.office())
    counted = result.to_pandas().query("active").value_counts(["community", "layer"])
    assert result.sizes().stack().to_dict() == counted.to_dict()


def test_small_components_are_counted_apart(tmp_path, capsys):
    graph = nx.disjoint_union_all([nx.barbell_graph(20, 0), *[nx.path_graph(2)] * 30])
    assert "k=32 (30 are small components)" in repr(nxm.detect_communities([graph]))
    nx.write_edgelist(graph, tmp_path / "ties.txt", data=False)
    main(["detect", str(tmp_path / "ties.txt")])
    assert "2 communities and 30 small components" in capsys.readouterr().out
    ax = nxm.plot.levels(nxm.detect_levels([graph], max_levels=1))
    assert ax.get_xticklabels()[0].get_text().startswith("k = 2\n")


def test_one_of_anything_is_in_the_singular():
    graph = nx.disjoint_union(nx.barbell_graph(20, 0), nx.path_graph(2))
    said = repr(nxm.detect_communities([graph]))
    assert "k=3 (1 is a small component), 42 nodes, 1 layer," in said
    graphs = [nx.barbell_graph(20, 0) for _ in range(3)]
    for graph, first in zip(graphs, (0, 0, 20), strict=True):
        graph.add_edges_from(("Ada", first + i) for i in range(20))
    assert repr(nxm.detect_communities(graphs)).endswith(", 1 switcher>")
