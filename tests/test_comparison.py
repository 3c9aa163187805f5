"""compare_groups, against planted differences and against enumeration."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
from nx_multilayer.cli import main
from nx_multilayer.inference.permutation import Design, permutation_test
from planted import planted, symmetric

pytestmark = pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
HALVES = {"controls": list(range(10)), "patients": list(range(10, 20))}


def draw(truth, seed=0, inside=0.4, between=0.02):
    rates = np.where(truth[..., None] == truth[:, None], inside, between)
    rates *= (truth >= 0)[..., None] & (truth >= 0)[:, None]
    return symmetric(np.random.default_rng(seed).random(rates.shape) < rates)


def cohort(seed=0, layers=20):
    """Each subject has a few nodes elsewhere, and the second half also the first four."""
    truth = planted(seed, 90, layers, drift=0.05)[1]
    truth[layers // 2 :, :4] = (np.arange(4) + 1) % 3
    return truth


def found(comparison):
    return sorted(comparison.nodes.query("q < 0.05").node)


@pytest.fixture(scope="module")
def study():
    layers = draw(cohort())
    return layers, nxm.detect_communities(layers)


def test_the_nodes_that_differ_are_found(study):
    layers, result = study
    comparison = pickle.loads(pickle.dumps(nxm.compare_groups(layers, result, HALVES)))
    assert comparison.p < 0.001
    assert found(comparison) == [0, 1, 2, 3]
    table = comparison.nodes.set_index("node")
    assert list(table) == ["community_controls", "community_patients", "effect", "p", "q"]
    assert table.p.is_monotonic_increasing
    assert table.effect[[0, 1, 2, 3]].min() > 0.7
    assert table.loc[0].tolist()[:2] == result.consensus[[30, 31]].tolist()


def test_random_halves_differ_as_often_as_the_level_says(study):
    rng = np.random.default_rng(0)
    halves = (rng.permutation(20).reshape(2, 10).tolist() for _ in range(60))
    tests = [nxm.compare_groups(*study, groups, permutations=199) for groups in halves]
    assert np.mean([x.p for x in tests]) == pytest.approx(0.5, abs=0.12)
    assert sum(x.p < 0.05 for x in tests) <= 8
    assert sum(bool(found(x)) for x in tests) <= 8


@pytest.mark.parametrize(("sizes", "paired"), [((2, 2, 2), False), ((2, 4), False), ((3, 3), True)])
def test_p_is_that_of_enumeration(sizes, paired):
    labels = np.random.default_rng(1).integers(-1, 3, (6, 12))
    groups = np.repeat(np.arange(len(sizes)), sizes)

    def between(grouping):
        ones = labels[..., None] == np.arange(3)
        parts = [ones[grouping == x] for x in range(len(sizes))]
        terms = [(x.sum(0) ** 2).sum(1) / x.sum((0, 2)).clip(1) for x in (*parts, ones)]
        return sum(terms[:-1]) - terms[-1]

    dealings = map(np.array, set(itertools.permutations(groups)))
    dealings = [x for x in dealings if not paired or (x[:3] != x[3:]).all()]
    every = np.array(list(map(between, dealings)))
    seen = between(groups) - 1e-9
    design = Design(groups, np.arange(6) % 3 if paired else np.zeros(6, int))
    outcome = permutation_test(labels, design, 40_000, np.random.default_rng(0))
    assert outcome.node_p == pytest.approx((every >= seen).mean(axis=0), abs=0.01)
    assert outcome.p == pytest.approx((every.sum(axis=1) >= seen.sum()).mean(), abs=0.01)
    same = [x for x in dealings if np.array_equal(x[:, None] == x, groups[:, None] == groups)]
    assert design.least_p == pytest.approx(len(same) / len(dealings))


def test_three_groups_and_absent_nodes():
    truth = np.tile(np.arange(60) % 3, (18, 1))
    truth[12:, 0] = 1
    truth[:12, 1] = -1  # only in one group
    truth[6:12, 2] = -1  # absence is no difference
    layers = draw(truth, inside=0.6)
    groups = np.arange(18).reshape(3, 6).tolist()
    comparison = nxm.compare_groups(layers, nxm.detect_communities(layers), groups)
    table = comparison.nodes.set_index("node")
    assert found(comparison) == [0]
    assert table.loc[1, ["effect", "p", "q"]].isna().all()
    assert table.loc[2, ["community_1", "effect", "p"]].tolist() == [-1, 0, 1]


def test_pairs_correspond_by_position_and_gain_power():
    """Each subject has many nodes elsewhere, both times, and node 0 moves in all."""
    before = planted(0, 60, 12, drift=0.2)[1]
    after = before.copy()
    before[:, 0] = 0
    after[:, 0] = 1
    layers = draw(np.vstack([before, after[::-1]]), inside=0.9, between=0)
    result = nxm.detect_communities(layers, 3)
    groups = {"before": range(12), "after": range(23, 11, -1)}
    assert nxm.compare_groups(layers, result, groups, paired=True).p < 0.01
    assert nxm.compare_groups(layers, result, groups).p > 0.1


def test_the_weights_are_those_of_the_fit():
    truth = cohort()
    noise = np.random.default_rng(0).normal(0, 0.3, (20, 90, 90))
    layers = symmetric((truth[..., None] == truth[:, None]) - 0.2 + noise)
    result = nxm.detect_communities(layers, weight=True, signed=True)
    assert found(nxm.compare_groups(layers, result, HALVES)) == [0, 1, 2, 3]


def test_layers_whose_edges_run_between_the_communities():
    layers = draw(cohort(), inside=0.02, between=0.3)
    result = nxm.detect_communities(layers, 3)
    comparison = nxm.compare_groups(layers, result, HALVES)
    assert found(comparison) == [0, 1, 2, 3]
    assert comparison.nodes.set_index("node").community_controls[30] == result.consensus[30]


@pytest.mark.parametrize(("count", "paired"), [(3, False), (5, True)])
def test_too_few_layers(count, paired):
    layers = draw(cohort(layers=2 * count))
    groups = np.arange(2 * count).reshape(2, -1).tolist()
    with pytest.warns(UserWarning, match="too few layers"):
        nxm.compare_groups(layers, nxm.detect_communities(layers), groups, paired=paired)


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_snapshots_are_not_exchangeable(coupling):
    layers = planted(0, 90, 20, drift=0.03, chain=True)[0]
    result = nxm.detect_communities(layers, coupling=coupling)
    with pytest.warns(UserWarning, match="not exchangeable"):
        nxm.compare_groups(layers, result, HALVES)


def test_bad_input(study):
    layers, result = study
    for arguments, options, message in (
        ((layers, result, [range(11), range(10, 20)]), {}, "10 is in group 0 and again in group 1"),
        ((layers, result, [range(20)]), {}, "two groups or more"),
        ((layers, result, [range(9), range(10, 20)]), {}, "leaves out 9"),
        ((layers, result, [range(9), range(9, 20)]), {"paired": True}, "correspond by position"),
        ((layers, result, HALVES), {"permutations": 0}, "permutations must be at least 1"),
        ((draw(cohort(), seed=1), result, HALVES), {}, "belongs to other graphs"),
        ((layers, result.labels, HALVES), {}, "must be a Communities"),
        ((layers, nxm.detect_communities(layers, groups=HALVES), HALVES), {}, "not be valid"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            nxm.compare_groups(*arguments, **options)


def test_the_command(study, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [
        (f"=n{u}", f"=n{v}", f"s{number}")
        for number, layer in enumerate(study[0])
        for u, v in nx.from_numpy_array(layer).edges
    ]
    pd.DataFrame(rows, columns=["source", "target", "layer"]).to_csv("ties.csv", index=False)
    groups = [f"s{x},{name}\n" for name, members in HALVES.items() for x in members]
    (tmp_path / "groups.csv").write_text("layer,group\n" + "".join(groups))
    assert main(["compare", "ties.csv", "--groups", "groups.csv", "-o", "out.csv"]) == 0
    assert "Nodes that differ, at a false discovery rate of 0.05: 4." in capsys.readouterr().out
    assert sorted(pd.read_csv("out.csv").query("q < 0.05").node) == [f"'=n{i}" for i in range(4)]
    (tmp_path / "groups.csv").write_text("".join(groups[1:]))
    assert main(["compare", "ties.csv", "--groups", "groups.csv"]) == 1
    assert "leaves out 's0'" in capsys.readouterr().err


def test_a_difference_that_may_be_one_of_density_gets_a_warning():
    inside = np.repeat([0.35, 0.1], 10)
    layers, _, _ = planted(0, 45, 20, inside=inside, between=inside / 4)
    with pytest.warns(UserWarning, match="mean degree is .* in 0 but .* in 1"):
        nxm.compare_groups(layers, nxm.detect_communities(layers), [range(10), range(10, 20)])
