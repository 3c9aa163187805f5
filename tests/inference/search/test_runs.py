"""Several runs behind a result."""

import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_multilayer as nxm
from nx_multilayer.cli import main
from nx_multilayer.inference import effort, pipeline
from nx_multilayer.report.method import method_paragraph
from own_warnings import own_warnings
from planted import error, planted, symmetric

pytestmark = [
    pytest.mark.default_runs,
    pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning"),
]
TEAMS = np.arange(160) // 20


def firm(mover=False):
    """Eight teams in two departments. The mover is with the last team in the last layer."""
    labels = np.tile(TEAMS, (3, 1))
    labels[2, 0] = 7 * mover
    rates = 0.002 + 0.1 * (labels[..., None] // 4 == labels[:, None] // 4)
    rates = rates + 0.7 * (labels[..., None] == labels[:, None])
    return symmetric(np.random.default_rng(0).random(rates.shape) < rates)


@pytest.fixture
def scripted(monkeypatch):
    """Detect with a run for each of some k, of which None finds nothing."""

    def detect(layers, ks, **options):
        script = iter(ks)
        search = pipeline.search

        def run(question, problem, rng):
            k = next(script)
            return search(problem, question._replace(k=k), rng) if k else []

        monkeypatch.setattr(pipeline, "_run", run)
        return nxm.detect_communities(layers, runs=len(ks), n_jobs=1, **options)

    return detect


def test_the_most_typical_run_is_the_result_and_the_other_level_is_named(scripted):
    with own_warnings() as caught:
        result = scripted(firm(), [2, 8, 8, 8, 2])
    assert error(result.consensus, TEAMS) == 0
    assert result.stability == pytest.approx((1 + ami(TEAMS, TEAMS // 4)) / 2, abs=0.02)
    [warning] = caught
    assert "has 8 communities, but some runs chose a level of 2," in str(warning.message)


def test_a_labels_probability_is_the_mean_over_the_runs(scripted):
    result = scripted(firm(), [8, 8, 8, None])
    assert result.confidence == pytest.approx(3 / 4 + 1 / 4 / 8, abs=0.02)
    assert np.allclose(result.probabilities.sum(axis=2), 1, atol=1e-4)


def test_a_finer_run_does_not_doubt_the_communities_that_it_divides(scripted):
    result = scripted(firm(), [2, 2, 8])
    assert result.k == 2
    assert result.confidence.min() > 0.95


def test_a_switch_that_some_runs_lack_is_not_sure(scripted):
    options = {"coupling": "temporal"}
    everywhere, mostly = (scripted(firm(True), ks, **options) for ks in ([8] * 3, [8, 8, None]))
    assert everywhere.switches().node.tolist() == mostly.switches().node.tolist()[:1] == [0]
    assert everywhere.switches().probability[0] > 0.95
    assert 0.5 <= mostly.switches().probability[0] < 0.9


@pytest.mark.parametrize("seed", range(2))
def test_it_is_no_doubt_which_half_of_a_split_keeps_the_label(seed):
    whole, parted = (
        nx.disjoint_union_all(map(nx.complete_graph, x)) for x in ([20] * 3, [20, 20, 10, 10])
    )
    result = nxm.detect_communities([whole] * 3 + [parted] * 3, coupling="temporal", seed=seed)
    assert result.events(probability=True).probability.tolist() == pytest.approx([1], abs=0.05)


def test_two_calls_with_one_generator_share_no_run(monkeypatch):
    draws = []
    monkeypatch.setattr(pipeline, "_run", lambda *given: draws.append(given[-1].random()) or [])
    rng = np.random.default_rng(0)
    for _ in range(2):
        nxm.detect_communities(firm(), seed=rng)
    assert len(set(draws)) == 10


def test_nothing_is_found_if_most_runs_find_nothing(scripted):
    result = scripted(firm(), [8, None, None])
    assert (result.k, result.runs) == (1, 3)


def test_the_stability_is_that_of_other_calls():
    ring = [nx.circulant_graph(200, range(1, 5))]
    results = [nxm.detect_communities(ring, 5, seed=seed) for seed in range(6)]
    alike = np.mean([ami(a.consensus, b.consensus) for a, b in combinations(results, 2)])
    assert alike < 0.9
    assert np.mean([x.stability for x in results]) == pytest.approx(alike, abs=0.1)


@pytest.mark.parametrize("kind", ["plain", "repeated", "large"])
def test_the_threads_change_nothing(monkeypatch, kind):
    monkeypatch.setattr("nx_multilayer.pools.threads._MIN_THREADED_SIZE", 0)
    if kind == "large":  # one run, whose layers are shared out instead
        monkeypatch.setattr(effort, "LARGE", 1000)
    layers = planted(0, 150, 4, 3, 0.15, 0.02, drift=0.1)[0]
    layers = layers[[0, 0, 1, 1]] if kind == "repeated" else layers
    runs = 1 if kind == "large" else 2
    one, many = (nxm.detect_communities(layers, runs=runs, n_jobs=count) for count in (1, 4))
    assert np.array_equal(one.probabilities, many.probabilities)
    assert one.switches().equals(many.switches())


@pytest.mark.parametrize("seed", range(4))
def test_the_office_has_its_six_switches(seed):
    result = nxm.detect_communities(nxm.datasets.office(), seed=seed)
    assert (result.switches().probability > 0.9).sum() == 6


@pytest.mark.parametrize(("share", "runs"), [(0.5, 5), (1.5, 3), (3, 1)])
def test_a_large_network_gets_fewer(monkeypatch, share, runs):
    layers = firm()
    monkeypatch.setattr(effort, "LARGE", effort.work(np.count_nonzero(layers), 480) / share)
    result = nxm.detect_communities(layers)
    assert pickle.loads(pickle.dumps(result)).runs == runs
    for text in method_paragraph(result), result._repr_html_():
        assert ("not checked" in text) == (runs == 1)


def test_each_level_has_its_runs():
    levels = nxm.detect_levels(firm(), runs=3, max_levels=2)
    assert [(x.k, x.runs) for x in levels] == [(2, 3), (8, 3)]
    assert min(x.stability for x in levels) > 0.95
    assert np.array_equal(
        levels[1].probabilities, nxm.detect_communities(firm(), runs=3).probabilities
    )


@pytest.mark.parametrize(("runs", "said"), [(1, "were not checked"), (2, "most typical of 2 runs")])
def test_the_command(tmp_path, capsys, runs, said):
    np.save(tmp_path / "firm.npy", firm())
    main(["detect", str(tmp_path / "firm.npy"), "--runs", str(runs)])
    assert said in capsys.readouterr().out


def test_the_progress_names_the_run(capsys):
    with pytest.MonkeyPatch.context() as patch:
        stages = []
        patch.setattr("tqdm.tqdm.set_description", lambda _, text, refresh: stages.append(text))
        nxm.detect_communities(firm(), runs=2, progress=True)
    assert {stage.split(",")[0] for stage in stages} == {"run 1 of 2", "run 2 of 2", "replicating"}


@pytest.mark.parametrize("runs", [0, -1, 2.5, "3", True])
def test_runs_must_be_a_count(runs):
    with pytest.raises((TypeError, ValueError), match="runs"):
        nxm.detect_communities(firm(), runs=runs)


def test_a_hub_is_no_community():
    layers = firm()
    layers[:, :2] = layers[:, :, :2] = 1
    result = nxm.detect_communities(symmetric(layers), resolution=3, runs=1)
    assert np.bincount(result.consensus).min() > 2
