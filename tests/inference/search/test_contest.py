"""The repairs of a free fit that the evidence alone would not make."""

import numpy as np
import pytest

import nx_multilayer as nxm
from planted import error, symmetric


@pytest.mark.parametrize("seed", range(2))
def test_a_new_group_does_not_take_the_label_of_one_that_has_gone(seed):
    groups = np.arange(180) // 30
    born = np.arange(4).repeat(2)[:, None]
    is_alive = (born <= groups) & (groups < born + 3)
    rates = np.where(groups[:, None] == groups, 0.3, 0.01) * is_alive[:, None] * is_alive[..., None]
    snapshots = symmetric(np.random.default_rng(seed).random(rates.shape) < rates)
    result = nxm.detect_communities(snapshots, coupling="temporal")
    assert result._course.by_evidence
    assert error(result.consensus, groups) == 0


@pytest.mark.parametrize("seed", range(2))
def test_a_node_that_links_to_everyone_in_one_layer_is_no_community(seed):
    groups = np.arange(120) // 30
    rates = np.tile(np.where(groups[:, None] == groups, 0.3, 0.01), (3, 1, 1))
    rates[0, 0] = 1
    layers = symmetric(np.random.default_rng(seed).random(rates.shape) < rates)
    result = nxm.detect_communities(layers)
    assert result._course.by_evidence
    assert result.k == 4
