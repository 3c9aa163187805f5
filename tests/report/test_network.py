"""The picture of the network, and the panel beside it."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imread

import nx_multilayer as nxm
from nx_multilayer.report import contents
from planted import planted
from reading import download, painted_names, rows, saved_paths


def ties(paths):
    return [x for x in paths if x["d"].count("L") == 1 and not x["d"].endswith("Z")]


def diamonds(paths):
    return [x for x in paths if x["d"].count("L") == 3 and x["fill"] != "none"]


def circles(paths):
    return [x for x in paths if "a" in x["d"]]


def test_a_layer_changes_only_colours_and_ties(visit, office):
    graphs, result = office
    page = visit(graphs, result)
    bars = nxm.plot.alluvial(result, ax=Figure().subplots()).patches[:3]
    colours = [to_hex(bar.get_facecolor()).upper() for bar in bars]
    starts = {}
    for row, layer in enumerate(result.layers):
        page.select_option("#view", label=layer)
        paths = saved_paths(page)
        assert len(ties(paths)) == graphs[layer].number_of_edges()
        moves = result.switches(layer).query("probability > 0.9")
        assert Counter(x["fill"] for x in diamonds(paths)) == Counter(
            colours[label] for label in moves.to_community
        )
        faded = [x for x in circles(paths) if x.get("opacity") == "0.18"]
        assert len(faded) == (~result.active[row]).sum()
        starts[layer] = {x["start"] for x in ties(paths)}
    assert len(set().union(*starts.values())) <= len(result.nodes)


def test_unsure_labels_look_unsure(visit, study):
    page = visit(*study)
    result = study[1]
    page.select_option("#view", label="a")
    is_unsure = result.active[0] & ((100 * result.confidence[0]).round() < 90)
    is_unsure[result.switches("a").query("probability > 0.9").node] = False
    assert sum("A" in x["d"] for x in saved_paths(page)) == is_unsure.sum() > 0


def test_signs_and_directions_show(visit):
    graph = nx.disjoint_union_all([nx.complete_graph(6, nx.DiGraph)] * 2)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_weighted_edges_from([(0, 6, -2), (0, 7, -2), (8, 0, -1)])
    result = nxm.detect_communities([graph], 2, weight=True, signed=True, directed=True)
    page = visit([graph], result)
    paths = saved_paths(page)
    assert sum("stroke-dasharray" in x for x in paths) == 3
    assert sum(x["d"].count("L") == 2 for x in paths) == graph.number_of_edges()
    page.fill("#search", "0")
    other = result.membership()[6]
    [[*_, cell]] = rows(page, "node-by-layer")
    assert f"outgoing negative2 (100%) to {other}" in cell
    assert f"incoming negative1 (100%) from {other}" in cell


def test_pan_zoom_hover_and_click(visit, office):
    page = visit(*office)
    box = page.locator("#picture").bounding_box()
    corner = np.array([box["x"], box["y"]])
    before = painted_names(page)
    page.mouse.move(*corner + 5)
    page.mouse.down()
    page.mouse.move(*corner + np.array([25, 15]), steps=2)
    page.mouse.up()
    page.wait_for_timeout(400)
    moved = painted_names(page)
    name = office[1].switches().node[0]
    assert moved[name] - before[name] == pytest.approx([20, 10], abs=0.5)

    page.click("#zoom-out")
    far = painted_names(page)
    assert np.linalg.norm(far["0"] - far["1"]) < 0.8 * np.linalg.norm(moved["0"] - moved["1"])
    page.click("#zoom-fit")
    assert painted_names(page)[name] == pytest.approx(before[name])

    for offset in -24, 17:  # a name stands under its node, or else over it
        page.mouse.move(*corner + before[name] + [0, offset])
        if page.text_content("#tooltip").startswith(name):
            break
    page.mouse.down()
    page.mouse.up()
    assert page.inner_text("#panel h3") == name


def test_why_a_node_switches(visit, office):
    graphs, result = office
    page = visit(graphs, result)
    node, layer, old, new, _ = result.switches().iloc[0]
    page.fill("#search", node.lower())
    counts = {x: Counter(result.membership(x)[y] for y in graphs[x][node]) for x in graphs}
    assert (
        f"has {counts[layer][new]} of its {graphs[layer].degree[node]} ties there, and its old one "
        f"has {counts[layer][old] or 'none'}."
    ) in page.inner_text(".reason")
    probabilities = result.probabilities[:, result.nodes.index(node)]
    for (name, labels, cell), own in zip(rows(page, "node-by-layer"), probabilities, strict=True):
        assert labels.startswith(f"{own.argmax()} ({own.max():.2f})")
        assert all(f"{count} to {label}" in cell for label, count in counts[name].items())


def test_the_rival_of_a_doubtful_label(visit, study):
    result = study[1]
    node = int(abs(result.confidence[0] - 0.6).argmin())
    page = visit(*study)
    page.fill("#search", str(node))
    own = result.probabilities[0, node]
    first, second = np.argsort(-own)[:2]
    expected = f"{first} ({own[first]:.2f}){second} ({own[second]:.2f})"
    assert rows(page, "node-by-layer")[0][1] == expected


def test_a_community_and_what_its_members_share(visit, study):
    graphs, result = study
    page = visit(graphs, result)
    page.click("#legend [data-label='2'] button")
    page.click("#members button.more")
    members = page.locator("#members .names button").all_inner_texts()
    assert set(map(int, members)) == result.communities()[2]
    assert rows(page, "sizes-by-layer") == [[x, str(n)] for x, n in result.sizes().loc[2].items()]
    sites = nx.get_node_attributes(graphs["a"], "site")
    best = nxm.metrics.enrichment(result, sites).query("community == 2").iloc[0]
    assert rows(page, "traits")[0][:3] == ["site", best.value, str(best["count"])]


def test_a_large_result_starts_from_its_communities(visit):
    layers = nxm.generators.multi_dcsbm(9000, [np.eye(3) / 600] * 2).network
    result = nxm.mars_cd(layers, 3)
    page = visit(layers, result)
    assert len(circles(saved_paths(page))) < 30
    page.click("#legend [data-label='1'] button")
    paths = saved_paths(page)
    assert len(circles(paths) + diamonds(paths)) >= len(result.communities()[1])


def test_the_picture_saves_as_png_on_white(visit, office):
    page = visit(*office)
    for scheme in "light", "dark":
        page.emulate_media(color_scheme=scheme)
        with download(page, "#save-network", "Save PNG").open("rb") as file:
            pixels = imread(file)[..., :3]
        assert pixels[0, 0].mean() == 1
        assert (abs(pixels - [0, 0x72 / 255, 0xB2 / 255]).sum(axis=2) < 0.01).mean() > 0.005


def test_by_keyboard_alone(visit, office):
    page = visit(*office)

    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#step")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#panel h3") == "Communities in work"
    tab_to("#picture")
    before = painted_names(page)["1"]
    page.keyboard.press("ArrowLeft")
    page.wait_for_timeout(400)
    assert painted_names(page)["1"] - before == pytest.approx([60, 0], abs=0.5)
    tab_to("[data-label='1'] button")
    page.keyboard.press("Enter")
    assert page.inner_text("#panel h3") == "Community 1"
    tab_to("#members button")
    name = page.evaluate("document.activeElement.textContent")
    page.keyboard.press("Enter")
    assert page.inner_text("#panel h3") == name
    page.keyboard.press("Escape")
    assert page.locator("#legend").is_visible()


def test_without_edges_the_file_holds_none(visit, office):
    page = visit(*office, edges=False)
    assert page.evaluate("JSON.parse(document.getElementById('data').textContent).ties") is None
    assert "ties between nodes are not in this file" in page.inner_text("#alerts")
    assert len(ties(saved_paths(page))) == 3  # between the communities
    page.fill("#search", "P05")
    degrees = [str(graph.degree["P05"]) for graph in office[0].values()]
    assert [row[2] for row in rows(page, "node-by-layer")] == degrees


def test_what_is_left_out_is_said(visit, study, monkeypatch):
    monkeypatch.setattr(contents, "MAX_NODES", 200)
    monkeypatch.setattr(contents, "MAX_TIES", 100)
    monkeypatch.setattr(contents, "MAX_SWITCHES", 2)
    page = visit(*study)
    alerts = page.inner_text("#alerts")
    assert "Of 300 nodes, only the 200 best-connected" in alerts
    assert "only a random 100 are here" in alerts
    assert "only the 2 surest" in alerts
    page.click("#switchers button")
    assert "these counts may be too low" in page.inner_text("#panel")


@pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")
def test_the_simplest_graphs(visit):
    lonely = nx.path_graph(2)
    lonely.add_node("alone")
    for graphs in [lonely], [nx.star_graph(5), nx.empty_graph(6)], planted(n=12, layers=1)[0]:
        result = nxm.detect_communities(graphs, coupling="temporal")
        page = visit(graphs, result)
        page.select_option("#view", index=len(result.layers))
        assert len(circles(saved_paths(page))) >= len(result.nodes)
        page.fill("#search", str(result.nodes[-1]))
        assert page.inner_text("#panel h3") == str(result.nodes[-1])
