"""The report's paragraph on the method tells what the call did, and nothing else."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from nx_multilayer.report.method import method_paragraph
from planted import planted, symmetric

SPARSE = planted(0, 200, inside=0.15)[0]
NOISE = np.random.default_rng(0).lognormal(size=SPARSE.shape)
CLIQUES = [nx.ring_of_cliques(4, 8)] * 3
TIERS = planted(0, 60, 10, 4, inside=1, between=0, drift=0.15, chain=True)[0]
REPEATED = SPARSE[0] * symmetric(np.random.default_rng(1).random(SPARSE.shape) < 0.9)
# What each sentence is known by. A call's paragraph must have its own, and no others.
MARKS = {
    "evidence": "Bethe likelihood",
    "validation": "Cross-validation chose the resolution and the coupling",
    "held": "held near",
    "given": "was set to 3",
    "limit": "at most 9",
    "ranks": "weights' ranks",
    "thinned": "thinned",
    "signs": "Negative edges",
    "direction": "direction",
    "copies": "copies",
    "time": "snapshot before",
    "states": "maximum of the multislice modularity",
    "groups": "layer's group",
    "known": "known beforehand",
    "blocks": "a block model",
}


@pytest.mark.parametrize(
    ("layers", "options", "expected"),
    [
        (SPARSE, {}, "evidence"),
        (SPARSE, {"k": 3}, "evidence given"),
        (SPARSE, {"max_k": 9}, "evidence limit"),
        (SPARSE, {"structure": "blocks"}, "evidence blocks"),
        (SPARSE, {"coupling": "temporal"}, "evidence time"),
        (SPARSE, {"groups": [[0], [1, 2]]}, "evidence groups"),
        (SPARSE, {"known": {0: "a"}}, "evidence known"),
        (SPARSE, {"signed": False, "weight": False}, "evidence"),
        (np.triu(SPARSE), {"directed": True}, "direction"),
        (symmetric(SPARSE * np.sign(NOISE - 0.2)), {"signed": True}, "evidence signs"),
        (symmetric(SPARSE + NOISE / 10), {"weight": True}, "ranks thinned"),
        (REPEATED, {}, "evidence copies"),
        (CLIQUES, {}, "held"),
        (CLIQUES[:1], {"k": 3}, "given held"),
        (TIERS, {"coupling": "temporal"}, "states held time"),
    ],
)
def test_each_option_and_each_course(layers, options, expected):
    result = nxm.detect_communities(layers, **options)
    text = method_paragraph(result)
    told = {name for name, mark in MARKS.items() if mark in text}
    # One layer has no coupling, blocks have no level, and names may replace it.
    assert ("validation" in told) == (len(layers) > 1 and not {"structure", "known"} & {*options})
    told.discard("validation")
    if "direction" in expected or "ranks" in expected:  # the model may or may not hold there
        told -= {"evidence", "held"}
    assert told == set(expected.split())
    assert "3 samples of 80%" in text
    assert f"{result.stability:.2f}" in text


def test_light_weights_are_not_said_to_be_thinned():
    layers = symmetric(planted(0, 400, inside=0.04, between=0.002)[0] * (1 + np.eye(400, k=3)))
    assert "thinned" not in method_paragraph(nxm.detect_communities(layers, weight=True))


def test_a_previous_result():
    after = nxm.detect_communities(CLIQUES, previous=nxm.detect_communities(CLIQUES[:2]))
    assert "started from that result" in method_paragraph(after)


@pytest.mark.filterwarnings("ignore:no communities")
def test_where_no_model_was_fitted():
    nothing = nxm.detect_communities(planted(k=1, inside=0.1)[0])
    assert method_paragraph(nothing).endswith(
        "No structure was found within the connected components."
    )
    assert "belief propagation" not in method_paragraph(nxm.detect_communities(SPARSE, 1))
    assert "without label alignment" in method_paragraph(nxm.mars_cd(SPARSE, 3, align=False))
