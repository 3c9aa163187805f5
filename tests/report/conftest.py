"""The report is tested in a real, headless Chromium."""

import os
import shutil

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright

import nx_multilayer as nxm
from planted import planted

# Records what the page paints on its large canvas, so tests see what a reader sees.
_WATCH_CANVAS = """
const pen = CanvasRenderingContext2D.prototype;
const { fillText, scale } = pen;
pen.scale = function (...given) {
  if (this.canvas.id === "picture") window.painted = [];
  return scale.apply(this, given);
};
pen.fillText = function (text, x, y) {
  if (this.canvas.id === "picture") window.painted.push([text, x, y]);
  return fillText.call(this, text, x, y);
};
"""


@pytest.fixture(scope="module")
def tab():
    """One tab for a file's tests. Opening one for each would take longer than they do."""
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("there is no Chromium on the PATH, or in the variable CHROMIUM")
    with sync_playwright() as playwright:
        without_graphics_card = ["--disable-gpu", "--disable-software-rasterizer"]
        browser = playwright.chromium.launch(executable_path=path, args=without_graphics_card)
        tab = browser.new_page()
        tab.set_default_timeout(20_000)
        tab.add_init_script(_WATCH_CANVAS)
        yield tab


@pytest.fixture
def visit(tab, tmp_path):
    """Write a report and open it. The page may make no request, and raise no error."""
    path = tmp_path / "report.html"
    trouble = []
    own = path.as_uri(), "data:", "blob:"
    listeners = {
        "request": lambda request: request.url.startswith(own) or trouble.append(request.url),
        "pageerror": lambda error: trouble.append(error.stack),
        "console": lambda message: message.type == "error" and trouble.append(message.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.emulate_media(color_scheme="light")
    tab.mouse.move(0, 0)

    def visit(graphs=None, result=None, **options):
        if result is not None:
            nxm.write_report(graphs, result, path, **options)
        tab.goto(path.as_uri())
        tab.wait_for_selector("#method blockquote")
        return tab

    yield visit
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


@pytest.fixture(scope="session")
def office():
    graphs = nxm.datasets.office()
    return graphs, nxm.detect_communities(graphs)


@pytest.fixture(scope="session")
def study():
    """Sparse layers, in which many labels and switches are in doubt."""
    layers, _, truth = planted(0, 300, 3, inside=0.055, between=0.008, drift=0.1)
    graphs = {name: nx.from_numpy_array(x) for name, x in zip("abc", layers, strict=True)}
    nx.set_node_attributes(graphs["a"], {i: f"site {a}" for i, a in enumerate(truth)}, "site")
    return graphs, nxm.detect_communities(graphs)
