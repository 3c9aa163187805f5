"""The manual's code runs and prints what it shows, and its reference is complete."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import pytest

import nx_multilayer as nxm
import streams
from nx_multilayer.cli import main
from planted import edge_set

pytestmark = pytest.mark.default_runs

ROOT = Path(__file__).parents[1]
STUDY = ROOT / "docs" / "study.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Checker(doctest.OutputChecker):
    """Should NumPy come to draw other numbers, the examples need only run."""

    def check_output(self, want, got, optionflags):
        return not streams.ARE_UNCHANGED or super().check_output(want, got, optionflags)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in "docs/examples", "nx_multilayer/datasets":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def run_example(monkeypatch, name, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(f"docs/examples/{name}", run_name="__main__")


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs_and_links_lead_somewhere(page, clone, request):
    if page == STUDY:
        shutil.copytree(request.getfixturevalue("data") / "fao", "FAO_Multiplex_Trade/Dataset")
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, namespace)
    blocks = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    if find_spec("anndata") is None:  # only the dev extra has it, as it lags behind new Pythons
        blocks = [block for block in blocks if "from anndata import" not in block]
    session = "\n".join(blocks)
    examples = doctest.DocTestParser().get_doctest(session, namespace, page.name, str(page), 0)
    runner = doctest.DocTestRunner(Checker(), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(examples).failed
    for arguments in re.findall(r"(?:^|&& )nx-multilayer (.*)", text, re.MULTILINE):
        assert main(shlex.split(arguments)) == 0
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


def test_no_table_is_empty():
    for page in PAGES:
        assert not re.search(r"(?m)^\| ---.*\n(?!\|)", page.read_text(encoding="utf-8")), page


def test_a_benchmark_fails_on_an_empty_table():
    print_table = runpy.run_path(ROOT / "benchmarks" / "harness.py")["print_table"]
    with pytest.raises(RuntimeError, match="'Errors' has no rows"):
        print_table("Errors", ["network"], iter([]))


def test_the_reference_covers_every_public_name():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"(?m)^   ([\w.]+)$", reference))
    public = {name: getattr(nxm, name) for name in [*nxm.__all__, "plot"]}
    for prefix in [name for name, member in public.items() if inspect.ismodule(member)]:
        module = public.pop(prefix)
        public |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    assert listed == set(public)
    for member in public.values():
        assert ">>>" in member.__doc__
        if inspect.isfunction(member):
            assert set(inspect.signature(member).parameters) <= set(
                re.findall(r"\w+", member.__doc__)
            )


@streams.needs_unchanged
def test_the_example_network_can_be_drawn_again(clone, monkeypatch):
    run_example(monkeypatch, "make_office.py")
    drawn = nxm.read_multiplex("office.csv")
    shipped = nxm.as_multiplex(nxm.datasets.office())
    assert edge_set(drawn) == edge_set(shipped)


def test_food_trade(data, clone, monkeypatch, capsys):
    run_example(monkeypatch, "food_trade.py", data / "fao")
    printed = capsys.readouterr().out
    assert "99 countries, 30 layers" in printed
    assert "Coffee,_green, by detect_communities" in printed
    graph = nx.read_graphml("food_trade.graphml")
    maize = dict(graph.nodes(data="community_Maize"))
    assert graph.size() == 39_734
    assert maize["Lebanon"] == maize["Ukraine"] == maize["Germany"] != maize["Brazil"]
    assert len(list(Path().glob("food_trade_*.png"))) == 2
