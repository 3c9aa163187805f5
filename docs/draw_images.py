"""Draw the manual's pictures: those that its pages save, two diagrams, and a report."""

import contextlib
import doctest
import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from playwright.sync_api import sync_playwright

import nx_multilayer as nxm

DOCS = Path(__file__).resolve().parent
IMAGES = DOCS / "images"

# Each vertex's place and parent. Those at height 0 are layers.
TREES = {
    "default": [(1.5, 1, None), *((x, 0, 0) for x in range(4))],
    'coupling="temporal"': [(x, 0, x - 1 if x else None) for x in range(4)],
    "groups=": [(1.5, 2, None), (0.5, 1, 0), (2.5, 1, 0), *((x, 0, 1 + x // 2) for x in range(4))],
    "both": [(0.5, 1, None), (2.5, 1, 0), *((x, 0, x // 2) for x in range(4))],
}

# The rows of the flow: what each step makes, and where.
FLOW = {
    "input": [
        ("Files, graphs, tables", "io/, adapters/"),
        ("EdgeTable", "edges/"),
        ("Multiplex", "multiplex.py"),
        ("LayerPool", "preparation/, pools/"),
    ],
    "each run": [
        ("Level of the sum", "levels/scan.py"),
        ("Level of each layer", "levels/loosening.py"),
        ("Anchored fit, and test", "search/, model/"),
        ("Free fits, if it passes", "search/contest.py"),
    ],
    "result": [
        ("Most typical run", "search/runs.py"),
        ("Labels, probabilities", "outcome/"),
        ("Communities", "results/"),
        ("Files, plots, report", "io/, plot/, report/"),
    ],
}


def run_pages():
    for page in sorted(DOCS.rglob("*.md")):
        session = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
        if "savefig" not in session:
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            namespace = {}
            for example in doctest.DocTestParser().get_examples(session):
                exec(example.source, namespace)
            for picture in Path(folder).glob("*.png"):
                shutil.copy(picture, IMAGES)


def draw_trees():
    figure, axes = plt.subplots(1, 4, figsize=(10, 2.6), layout="constrained")
    for ax, (title, vertices) in zip(axes, TREES.items(), strict=True):
        places = np.array([vertex[:2] for vertex in vertices])
        arrow = {"arrowstyle": "-|>", "color": "0.3", "shrinkA": 12, "shrinkB": 12}
        for *place, parent in vertices:
            if parent is not None:
                ax.annotate("", place, places[parent], arrowprops=arrow)
        layers = places[:, 1] == 0
        scatter = partial(ax.scatter, s=310, edgecolors="0.2")
        scatter(*places[layers].T, c="#56B4E9", marker="s", label="label in a layer")
        scatter(*places[~layers].T, c="white", label="a consensus")
        ax.set_title(title, fontsize=11, family="monospace")
        ax.set(xlim=(-0.6, 3.6), ylim=(-0.4, 2.4))
        ax.axis("off")
    handles = axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False, markerscale=0.6)
    figure.savefig(IMAGES / "trees.png", dpi=110)


def draw_flow():
    figure, ax = plt.subplots(figsize=(10, 3.3), layout="constrained")
    arrow = {"arrowstyle": "-|>", "color": "0.3", "shrinkA": 0, "shrinkB": 0}
    for row, (title, steps) in enumerate(FLOW.items()):
        ax.text(-0.5, row, title, ha="right", va="center", style="italic")
        colour = "#CDE9F9" if title == "each run" else "0.94"
        for x, (made, place) in enumerate(steps):
            ax.add_patch(plt.Rectangle((x - 0.42, row - 0.3), 0.84, 0.6, fc=colour, ec="0.3"))
            ax.text(x, row - 0.11, made, ha="center", va="center", size=11)
            ax.text(x, row + 0.14, place, ha="center", va="center", size=9, family="monospace")
            if x:
                ax.annotate("", (x - 0.42, row), (x - 0.58, row), arrowprops=arrow)
        if row:
            ax.plot([3, 3, 0], [row - 0.7, row - 0.55, row - 0.55], color="0.3", linewidth=1)
            ax.annotate("", (0, row - 0.3), (0, row - 0.55), arrowprops=arrow)
    ax.set(xlim=(-0.9, 3.5), ylim=(2.4, -0.4))
    ax.axis("off")
    figure.savefig(IMAGES / "flow.png", dpi=100)


def photograph_report():
    graphs = nxm.datasets.office()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        nxm.write_report(
            graphs, nxm.detect_communities(graphs), path := Path(folder, "office.html")
        )
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 770})
        page.goto(path.as_uri())
        page.fill("#search", "P32")
        page.screenshot(path=IMAGES / "report.png")


matplotlib.use("agg")
run_pages()
draw_trees()
draw_flow()
photograph_report()
