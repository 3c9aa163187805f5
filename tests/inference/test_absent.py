"""Networks in which most nodes are absent from most layers."""

import pickle

import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
from nx_multilayer.inference import effort
from nx_multilayer.inference.posterior import Labels, Probabilities
from planted import error

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")


def messages(people=300, days=100, per_day=30, size=100):
    rng = np.random.default_rng(0)
    source = rng.integers(people, size=days * per_day)
    target = source // size * size + (source + rng.integers(1, size, len(source))) % size
    target[::20] = (source[::20] + rng.integers(1, people, len(source[::20]))) % people
    day = np.arange(days).repeat(per_day)
    return pd.DataFrame({"source": source, "target": target, "layer": day})


@pytest.fixture(scope="module", params=["shared", "temporal"])
def result(request):
    return nxm.detect_communities(messages(), coupling=request.param)


def test_the_communities_are_found(result):
    assert error(result.consensus, np.array(result.nodes) // 100) < 0.01
    assert (result.labels == result.consensus).mean() > 0.99


def test_only_the_state_nodes_are_stored(result):
    assert result.active.mean() < 0.2
    assert len(result._probabilities.beliefs) < 1.5 * result.active.sum()
    before = len(pickle.dumps(result))
    assert result.confidence.shape == result.labels.shape == (100, 300)
    assert len(pickle.dumps(result)) == before


def test_the_arrays_agree_with_each_other(result):
    probabilities = result.probabilities
    assert probabilities.shape == (100, 300, result.k)
    assert np.allclose(probabilities.sum(axis=2), 1, atol=1e-3)
    assert np.array_equal(probabilities.argmax(axis=2), result.labels)
    assert np.allclose(probabilities.max(axis=2), result.confidence, atol=1e-6)
    assert list(result.membership(70).values()) == result.labels[70].tolist()


def test_the_tables_need_no_full_arrays(result, monkeypatch):
    fresh = pickle.loads(pickle.dumps(result))
    for compact in Labels, Probabilities:
        monkeypatch.delattr(compact, "build")
    monkeypatch.delattr(Probabilities, "confidence")
    assert fresh.summary()["size"].sum() == 300
    assert fresh.sizes().to_numpy().sum() == result.active.sum()
    assert len(fresh.switches()) < 20
    assert fresh.events().empty


def test_a_move_is_dated_within_the_gap_around_it():
    table = messages()
    moved = [(300, (day >= 50) * 100 + i, day) for day in (5, 20, 75, 95) for i in range(12)]
    table = pd.concat([table, pd.DataFrame(moved, columns=table.columns)])
    result = nxm.detect_communities(table, coupling="temporal")
    mover = result.nodes.index(300)
    old, new = (result.membership()[node] for node in (0, 100))
    assert (result.labels[:21, mover] == old).all()
    assert (result.labels[75:, mover] == new).all()
    assert np.count_nonzero(np.diff(result.labels[:, mover])) == 1
    assert result.confidence[21:75, mover].min() < 0.6
    assert result.switches().query("node == 300").layer.tolist() == [75]


def test_a_large_steady_network_learns_that_labels_last(monkeypatch):
    monkeypatch.setattr(effort, "LARGE", 1000)
    result = nxm.detect_communities(messages(1000, 300, 30), coupling="temporal")
    assert len(result.switches()) <= 5


def test_timestamps_are_no_layers():
    table = messages(600, 150, 50).assign(layer=lambda x: 1_700_000_000 + 7 * np.arange(len(x)))
    with pytest.raises(ValueError, match="bin them with window="):
        nxm.as_multiplex(table)
