"""detect_levels on networks with groups within groups."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from planted import block_graph, error, planted


@pytest.fixture(scope="module")
def nested():
    """Three departments of four teams of 25."""
    rates = 0.003 + np.kron(np.eye(3), np.full((4, 4), 0.04)) + 0.3 * np.eye(12)
    return nxm.as_multiplex([block_graph([25] * 12, rates, seed=s) for s in (3, 4, 5)])


@pytest.mark.parametrize("seed", range(2))
def test_both_planted_levels_are_found_and_one_is_the_default(nested, seed):
    levels = {level.k: level for level in nxm.detect_levels(nested, seed=seed)}
    assert list(levels) == sorted(levels)
    assert len(levels) <= 6
    for k in 3, 12:
        assert error(levels[k].consensus, np.arange(300) * k // 300) == 0
        assert levels[k].stability > 0.95
    default = nxm.detect_communities(nested, seed=seed)
    assert np.array_equal(levels[default.k].probabilities, default.probabilities)


def test_limits(nested):
    assert [level.k for level in nxm.detect_levels(nested, max_levels=1)] == [12]
    with pytest.warns(UserWarning, match="raise max_k"):
        assert max(level.k for level in nxm.detect_levels(nested, max_k=3)) == 3
    with pytest.raises(ValueError, match="max_levels must be at least 1"):
        nxm.detect_levels(nested, max_levels=0)


@pytest.mark.filterwarnings("ignore:no communities were found")
def test_noise_has_one_level():
    assert [level.k for level in nxm.detect_levels(planted(n=200, k=1, inside=0.05)[0])] == [1]


def test_blocks_have_coarser_levels():
    levels = nxm.detect_levels(planted(n=80, k=4, inside=0.6)[0], structure="blocks")
    assert [level.k for level in levels] == [2, 3, 4]


def test_a_ring_of_cliques_is_not_lumped_in_pairs():
    result = nxm.detect_communities([nx.ring_of_cliques(400, 6)])
    assert error(result.consensus, np.arange(2400) // 6) < 0.02
