"""The page agrees with the library, explains a label, and keeps the reader's place."""

import io
import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import nx_multilayer as nxm
from nx_multilayer.cli import main
from nx_multilayer.report.method import method_paragraph
from planted import planted, symmetric
from reading import csv_rows, download, painted_names, rows, saved_paths

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")


def drawn(truth, inside=0.5, between=0.03):
    rates = np.where(truth[..., None] == truth[:, None], inside, between)
    return symmetric(np.random.default_rng(0).random(rates.shape) < rates)


def test_the_groups_are_those_of_the_documented_call(visit):
    truth = np.tile(np.arange(80) // 20, (16, 1))
    truth[8:, :2] = 3
    layers = drawn(truth)
    groups = {"patients": range(8, 16), "controls": range(8)}
    options = {"k": 3, "seed": 7}
    expected = nxm.compare_groups(layers, nxm.detect_communities(layers, **options), groups).nodes
    page = visit(layers, nxm.detect_communities(layers, groups=groups, **options))
    assert "k=3" in page.inner_text("#comparison code")
    assert "seed=7" in page.inner_text("#comparison code")
    saved = pd.DataFrame(np.array(csv_rows(page, "#comparison")[1:], float)).set_index(0)
    assert np.allclose(saved.loc[expected.node], expected.iloc[:, 1:], rtol=1e-4)
    linked = np.count_nonzero(np.triu(layers[8:].any(axis=0)))
    assert rows(page, "groups")[0][2] == f"{linked:,}"


def test_each_fit_of_a_list_has_its_own_call(visit, office):
    graphs = office[0]
    page = visit(graphs, [nxm.detect_communities(graphs, k) for k in (2, 3)])
    page.select_option("#level", index=1)
    assert "k=3" in page.inner_text("#method code")


def test_the_paragraph_tells_only_of_options_that_did_something():
    text = method_paragraph(nxm.detect_communities(planted()[0], known={}, signed=True))
    assert "known" not in text
    assert "Negative" not in text


def test_empty_communities_are_not_counted(visit, office):
    graphs, before = office
    fewer = {
        x: graph.subgraph(set().union(*before.communities()[:2])) for x, graph in graphs.items()
    }
    fewer = {x: graph.subgraph(set(graph) - set(before.switchers())) for x, graph in fewer.items()}
    result = nxm.detect_communities(fewer, previous=before)
    assert result.k == 3
    assert visit(fewer, result).title().startswith("2 communities")


def test_the_file_has_no_folders_and_no_pairs_but_its_flags(tmp_path):
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 8), str)
    graph.add_edge("Secret One", "Secret Two")
    table = pd.concat(nx.to_pandas_edgelist(graph).assign(time=x, colour="red") for x in (0, 5, 9))
    (folder := tmp_path / "my private data").mkdir()
    table.to_csv(folder / "n.csv", index=False)
    flags = ["--window", "5", "--select", "5", "--no-edges", "-o", str(tmp_path / "n.html")]
    assert main(["detect", str(folder / "n.csv"), *flags]) == 0
    text = (tmp_path / "n.html").read_text(encoding="utf-8")
    assert all(x in text for x in ("n.csv: not used", "--window 5", "--select keeps"))
    assert not any(x in text for x in ("Secret", "private", tmp_path.name))


def test_signs_are_drawn_in_proportion(visit):
    rng = np.random.default_rng(0)
    truth = np.arange(120) // 40
    weights = rng.random((120, 120)) + (truth[:, None] == truth) - 0.03
    layers = [np.triu(weights, 1) + np.triu(weights, 1).T]
    result = nxm.detect_communities(layers, weight=True, signed=True)
    ties = [x for x in saved_paths(visit(layers, result)) if x["d"].count("L") == 1]
    share = np.mean(["stroke-dasharray" in x for x in ties])
    assert share == pytest.approx(np.mean(layers[0] < 0), abs=0.005)


def test_a_label_is_explained_against_chance_in_the_chosen_layer(visit):
    layers = drawn(np.tile(np.arange(30) // 10, (30, 1)), 0.7, 0.1)
    result = nxm.detect_communities(layers)
    page = visit(layers, result)
    page.select_option("#view", label="27")
    page.fill("#search", "4")
    name, _, cell = (
        page.locator("[data-table='node-by-layer'] tbody tr").first.locator("td").all_inner_texts()
    )
    degrees = layers[27].sum(axis=1)
    chance = degrees[4] * (degrees[:10].sum() - degrees[4]) / (degrees.sum() - degrees[4])
    assert name == "27"
    assert f"{layers[27, 4, :10].sum():.0f} of 9 (chance {chance:.1f})" in cell


def test_a_node_that_is_tied_to_all_is_so_by_chance_too(visit):
    layers = drawn(np.tile(np.arange(30) // 10, (2, 1)), 0.7, 0.1)
    layers[:, 0, 1:] = layers[:, 1:, 0] = 1
    page = visit(layers, nxm.as_communities(layers, [np.arange(30) // 10] * 2))
    page.fill("#search", "0")
    assert "9 of 9 (chance 9.0)" in page.inner_text(".standing")


def test_in_correlations_the_reason_speaks_for_the_switch(visit):
    rng = np.random.default_rng(0)
    truth = np.tile(np.repeat([0, 1], [70, 20]), (3, 1))
    truth[2, 0] = 1
    series = (rng.normal(size=(2, 300))[x] + rng.normal(size=300) for x in truth)
    layers = [np.corrcoef(x + rng.normal(size=x.shape)) for x in series]
    page = visit(layers, nxm.detect_communities(layers, 2, weight=True, signed=True))
    page.fill("#search", "0")
    assert "10 of its 10 strongest ties there, and its old one has none" in page.inner_text(
        ".reason"
    )


def test_every_switch_of_a_node_is_listed(visit):
    truth = np.tile(np.arange(60) // 20, (7, 1))
    truth[5:, 0] = 1, 2
    page = visit(layers := drawn(truth), nxm.detect_communities(layers))
    assert page.locator("#switchers li").count() == 2


def test_a_saved_figure_stands_alone(visit, office):
    try:
        import cairosvg
    except OSError:
        pytest.skip("the library Cairo is not installed")
    page = visit(*office)
    page.emulate_media(color_scheme="dark")
    page.select_option("#view", label="lunch")
    with page.expect_download() as started:
        page.click("#save-network button >> nth=0")
    assert started.value.suggested_filename == "network_lunch.svg"
    text = started.value.path().read_text(encoding="utf-8")
    words = " ".join(ElementTree.fromstring(text).itertext())
    assert all(x in words for x in ("lunch: 3 communities", "switches", "no evidence"))

    pixels = imread(io.BytesIO(cairosvg.svg2png(text.encode(), scale=3)))[..., :3]
    assert np.median(pixels) == 1
    x, y = 3 * (painted_names(page)["0"] + [0, 34]).round().astype(int)
    assert (pixels[y - 33 : y, x - 15 : x + 15].max(axis=2) < 0.3).mean() > 0.1


def test_the_readers_place_is_kept(visit, office):
    page = visit(*office)
    page.select_option("#view", label="sport")
    page.click("[data-table='communities'] tbody button >> nth=1")
    assert page.input_value("#view") == "3"
    page.fill("#search", "P05")
    page.click("[data-table='switches-by-layer'] th button >> nth=0")
    page.fill("#threshold", "0.5")
    names = [row[0] for row in rows(page, "switches-by-layer")]
    assert names == sorted(names)

    page.reload()
    page.wait_for_selector("#method blockquote")
    assert page.inner_text("#panel h3") == "P05"
    assert [page.input_value(x) for x in ("#view", "#threshold")] == ["3", "0.5"]
    page.evaluate("location.hash = 'threshold=0.7&node=1e9&view=-1'")
    page.wait_for_selector("#legend")
    assert page.input_value("#threshold") == "0.7"
    page.go_back()
    page.wait_for_selector(".reason")
    assert (page.input_value("#threshold"), page.inner_text("#threshold-value")) == ("0.5", "0.50")


def test_play_stops_at_a_choice_and_the_wheel_at_the_whole(visit, office):
    page = visit(*office)
    page.click("#play")
    page.click("#legend button >> nth=0")
    assert page.inner_text("#play") == "Play"
    page.hover("#picture")
    for _ in range(20):
        page.mouse.wheel(0, 150)
    page.wait_for_timeout(400)
    assert np.ptp([painted_names(page)[x] for x in "012"], axis=0).max() > 100


def test_close_returns_to_the_whole_of_a_large_network(visit):
    graph = nx.ring_of_cliques(1200, 5)
    page = visit([graph], nxm.as_communities([graph], [np.arange(6000) // 1000]))
    page.set_viewport_size({"width": 400, "height": 700})
    page.wait_for_timeout(400)
    before = painted_names(page)
    page.locator("#picture").click(position=dict(zip("xy", before["0"].tolist(), strict=True)))
    assert page.locator("#panel h3").bounding_box()["y"] < 650
    page.click("#panel .back")
    assert painted_names(page).keys() == before.keys()


def test_the_alluvial_diagram_stays_in_sight_and_its_signs_apart(visit):
    truth = np.tile(np.repeat(np.arange(5), [120, 4, 4, 4, 4]), (4, 1))
    truth[:2, 120:] = -np.arange(1, 17)
    layers = drawn(truth, 1, 0)
    page = visit(layers, nxm.detect_communities(layers, coupling="temporal"))
    page.locator("#alluvial").scroll_into_view_if_needed()
    top = page.locator("#alluvial").bounding_box()["y"]
    page.click("#alluvial rect.choice >> nth=0")
    assert page.locator("#alluvial").bounding_box()["y"] == top
    assert "See the members" in page.inner_text("#picked")
    picture = ElementTree.parse(download(page, "#alluvial", "Save SVG"))
    centres = [
        complex(float(x.get("cx")), float(x.get("cy"))) for x in picture.findall(".//{*}circle")
    ]
    assert len(rows(page, "events")) > len(centres) > 0
    assert all(abs(a - b) >= 16 for a in centres for b in centres if a is not b)


def test_names_with_a_common_beginning_and_dark_colours(visit):
    names = {i: f"Department of Applied Sciences {i}" for i in range(40)}
    graph = nx.relabel_nodes(nx.ring_of_cliques(8, 5), names).to_directed()
    graph.remove_edge(names[0], names[2])
    page = visit([graph], nxm.detect_communities([graph], 8, directed=True))
    shown = [text for text, *_ in page.evaluate("window.painted") if "…" in text]
    assert len(set(shown)) == len(shown) > 3
    assert "direction of a tie" in page.inner_text("#key")
    page.emulate_media(color_scheme="dark")
    page.wait_for_timeout(200)
    style = page.get_attribute("#legend [data-label='7'] .swatch", "style")
    assert min(map(int, re.findall(r"\d+", style))) > 100


def test_what_is_new_in_a_result_shows(visit):
    truth = np.tile(np.arange(120) // 30, (4, 1))
    truth[3] = np.arange(120) % 4
    layers = drawn(truth)
    page = visit(layers, nxm.detect_communities(layers, runs=2))
    headline = page.inner_text("#headline")
    assert all(x in headline for x in ("1 with communities of its own", "resolution", "of 2 runs"))
    assert [row[-1] for row in rows(page, "layers")] == ["", "", "", "yes"]
    page.select_option("#view", label="3")
    assert "communities of its own" in page.inner_text("#panel")
    plain = planted(0, 60, 2, inside=0.5)[0]
    assert "no probabilities" in visit(plain, nxm.multislice(plain)).inner_text("#headline")
