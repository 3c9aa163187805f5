"""The report in a real, headless Chromium, against the library's tables."""

import os
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import nx_multilayer as nxm
from nx_multilayer.cli import main
from nx_multilayer.report import contents
from planted import planted, symmetric

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">"


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("there is no Chromium on the PATH, or in the variable CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, tmp_path):
    """Write a report and open it. The page may make no request, and raise no error."""
    page, trouble, path = browser.new_page(), [], tmp_path / "report.html"
    page.set_default_timeout(10_000)
    page.on("request", lambda x: x.url != path.as_uri() and trouble.append(x.url))
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))

    def visit(graphs=None, result=None):
        if result is not None:
            nxm.write_report(graphs, result, path)
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert trouble == []


def rows(page, selector):
    while (more := page.locator(f"{selector} button.more:visible")).count():
        more.first.click()
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"{selector} tbody tr", script)


@pytest.fixture(scope="module")
def study():
    layers, _, truth = planted(0, 300, 3, inside=0.055, between=0.008, drift=0.1)
    graphs = {name: nx.from_numpy_array(x) for name, x in zip("abc", layers, strict=True)}
    nx.set_node_attributes(graphs["a"], {i: f"site {a}" for i, a in enumerate(truth)}, "site")
    return graphs, nxm.detect_communities(graphs)


def test_click_a_community(visit, study):
    page, result = visit(*study), study[1]
    sizes = result.sizes()
    assert [row[-3:] for row in rows(page, "#community-table")] == sizes.astype(str).values.tolist()
    page.click("#graph [data-label='2']")
    page.click("#members button.more")
    members = page.locator("#members .names button").all_inner_texts()
    assert set(map(int, members)) == result.communities()[2]
    assert rows(page, "#sizes-by-layer") == [[x, str(n)] for x, n in sizes.loc[2].items()]
    sites = nx.get_node_attributes(study[0]["a"], "site")
    best = nxm.metrics.enrichment(result, sites).query("community == 2").iloc[0]
    assert rows(page, "#traits")[0][:3] == [
        "site",
        best.value,
        f"{best['count']} of {best['size']}",
    ]


def test_search_for_a_node(visit, study):
    page, table = visit(*study), study[1].to_pandas().query("node == 17")
    page.fill("#search", "17")
    assert page.inner_text("#node h3") == "17"
    assert page.locator("#matches .names button").count() == sum("17" in str(i) for i in range(300))
    for shown, row in zip(rows(page, "#node"), table.itertuples(), strict=True):
        assert shown[:2] == [row.layer, str(row.community)]
        assert float(shown[2]) == pytest.approx(row.confidence, abs=0.0051)


def test_move_the_threshold(visit, study):
    page, table, counts = visit(*study), study[1].switches(), set()
    for threshold in "0.99", "0.8", "0":
        page.fill("#threshold", threshold)
        expected = table[table.probability > float(threshold)].iloc[:, :4].astype(str)
        assert [row[:4] for row in rows(page, "#switch-tables")] == expected.values.tolist()
        counts.add(len(expected))
    assert len(counts) == 3


def test_by_keyboard_alone(visit, study):
    page = visit(*study)
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.dataset.label") == "1":
            break
    page.keyboard.press("Enter")
    assert page.inner_text("#community h3").startswith("Community 1:")
    page.keyboard.press("Tab")
    name = page.evaluate("document.activeElement.textContent")
    page.keyboard.press("Enter")
    assert page.inner_text("#node h3") == name


def test_users_text_stays_text(visit):
    graph = nx.relabel_nodes(nx.barbell_graph(20, 0), {0: HOSTILE, 1: "<!--<script>", 2: "$data"})
    nx.set_node_attributes(
        graph, {x: HOSTILE[: 99 if i < 20 else 1] for i, x in enumerate(graph)}, HOSTILE
    )
    graphs = {HOSTILE: graph, "b": graph}
    result = nxm.detect_communities(graphs, known={HOSTILE: HOSTILE}, coupling="temporal")
    page = visit(graphs, result)
    page.fill("#search", "</script>")
    assert page.inner_text("#node h3") == HOSTILE
    assert rows(page, "#traits")[0][:2] == [HOSTILE, HOSTILE]
    assert (page.locator("img").count(), page.title()) == (0, "2 communities among 40 nodes")


def test_groups_events_and_flows(visit):
    truth = np.tile(np.arange(120) // 40, (8, 1))
    truth[4:, :40] = 1
    rates = np.where(truth[..., None] == truth[:, None], 0.3, 0.005)
    layers = symmetric(np.random.default_rng(0).random(rates.shape) < rates)
    groups = {f"week {t}": [2 * t, 2 * t + 1] for t in range(4)}
    result = nxm.detect_communities(layers, coupling="temporal", groups=groups)
    page = visit(layers, result)
    assert [row[:2] for row in rows(page, "#events")] == [["week 2", "merge"]]
    assert page.locator("#time line").count() == 1
    assert len(rows(page, "#switches-by-group")) == 40
    page.check("#alone")
    assert rows(page, "#switches-by-group") == []
    assert "groups=<dict of 4>" in page.inner_text("#method")
    assert len(rows(visit(layers, result.by_group()), "#layers")) == 4


def test_levels_small_components_and_the_command_line(visit, tmp_path):
    rates = 0.002 + np.kron(np.eye(3), np.full((4, 4), 0.06)) + 0.5 * np.eye(12)
    graph = nx.stochastic_block_model([20] * 12, rates, seed=0)
    table = nx.to_pandas_edgelist(nx.disjoint_union_all([graph, *[nx.path_graph(2)] * 5]))
    table.assign(layer="x", colour="red").to_csv(tmp_path / "ties.csv", index=False)
    flags = ["--levels", "-o", str(tmp_path / "report.html")]
    assert main(["detect", str(tmp_path / "ties.csv"), *flags]) == 0
    page = visit()
    assert "and 5 small components" in page.title()
    assert sum("this report" in row[0] for row in rows(page, "#levels")) == 1
    assert "not used: 'colour'" in page.inner_text("#method")


def test_a_warning_is_shown(visit):
    graphs = [nx.gnm_random_graph(100, 400, seed=0)]
    with pytest.warns(UserWarning, match="no communities"):
        result = nxm.detect_communities(graphs)
    assert "no communities were found" in visit(graphs, result).inner_text("#alerts")


def test_a_method_without_probabilities(visit, study):
    result = nxm.mars_cd(study[0], 3)
    page = visit(study[0], result)
    assert len(rows(page, "#switch-tables")) == len(result.switches())
    assert "MARS-CD" in page.inner_text("#method")


def test_what_is_left_out_is_said(visit, study, monkeypatch):
    monkeypatch.setattr(contents, "MAX_NODES", 50)
    assert "Of 300 nodes, only the 50 best-connected" in visit(*study).inner_text("#alerts")


@pytest.mark.parametrize("width", [360, 1400])
def test_the_page_fits_its_window(visit, study, width):
    page = visit(*study)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_other_graphs_are_refused_and_nothing_is_written(study, graphs, tmp_path):
    with pytest.raises(ValueError, match="other graphs"):
        nxm.write_report(graphs, study[1], tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_a_missing_value_is_nothing_that_members_have_in_common(tmp_path):
    graph = nx.ring_of_cliques(3, 12)
    nx.set_node_attributes(graph, {x: [pd.NA, "red", "blue"][x // 12] for x in graph}, "team")
    nxm.write_report([graph], nxm.detect_communities([graph]), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert '"red"' in page
    assert "NA>" not in page
    assert "NA\\u003e" not in page
