"""Strata and covariates in the test of groups, by simulation."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
from nx_multilayer.inference.permutation import Design, permutation_test

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")


def rejections(adjusts, effect, studies=200, subjects=40):
    """Patients are mostly the older, and ten of 30 nodes change community with age."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(studies):
        age = rng.random(subjects)
        age = age.round() if adjusts == "strata" else age
        groups = (rng.random(subjects) < 0.15 + 0.7 * age).astype(int)
        chances = np.full((subjects, 30), 0.1)
        chances[:, :10] += 0.8 * age[:, None]
        chances[:, 10:15] += effect * groups[:, None]
        strata = age.astype(int) if adjusts == "strata" else 0 * groups
        design = Design(groups, strata, age[:, None] if adjusts == "covariates" else None)
        labels = (rng.random(chances.shape) < chances).astype(int)
        found.append(permutation_test(labels, design, 99, rng).p <= 0.05)
    return np.mean(found)


@pytest.mark.parametrize("adjusts", ["strata", "covariates"])
def test_the_level_holds_under_confounding_and_a_true_difference_is_found(adjusts):
    assert rejections(None, 0) > 0.4
    assert rejections(adjusts, 0) < 0.12
    assert rejections(adjusts, 0.6) > 0.9


@pytest.fixture(scope="module")
def study():
    layers = {f"s{i}": nx.barbell_graph(6, 0) for i in range(12)}
    for i, graph in enumerate(layers.values()):
        graph.add_edges_from(("Ada", j + 6 * (i % 3 == 0)) for j in range(6))
    columns = {"group": list("ab" * 6), "site": list("xxxyyy" * 2), "age": np.arange(12.0) % 5}
    return layers, nxm.detect_communities(layers), pd.DataFrame(columns, list(layers))


@pytest.mark.parametrize("adjusts", [False, True])
def test_the_form_and_order_of_the_groups_do_not_matter(study, adjusts):
    layers, result, table = study
    options = {"strata": table.site, "covariates": table[["age"]][::-1]} if adjusts else {}
    listed = {name: list(rows.index[::-1]) for name, rows in table.groupby("group")}
    forms = table.group, table.group[::-1], table.group.to_dict(), dict(reversed(listed.items()))
    assert len({nxm.compare_groups(layers, result, x, **options).p for x in forms}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda x: {"strata": x.group}, "none can trade places"),
        (lambda x: {"strata": x.site[1:]}, "0 rows for the layer 's0'"),
        (lambda x: {"covariates": x[["age"]].where(x.age < 4)}, "'age' in the layer 's4'"),
        (lambda x: {"covariates": x}, "nothing is left to test"),
    ],
)
def test_faulty_designs(study, options, message):
    layers, result, table = study
    with pytest.raises(ValueError, match=message):
        nxm.compare_groups(layers, result, table.group, **options(table))
