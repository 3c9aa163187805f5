"""`multislice` and its measure, against the dense formula of Mucha et al."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from nx_multilayer.cli import main
from nx_multilayer.report.method import method_paragraph
from planted import error, planted, symmetric


def modularity_matrix(layers, resolution, omega, coupling):
    """Return it, and what it is divided by."""
    count, n, _ = layers.shape
    distances = np.abs(np.subtract.outer(range(count), range(count)))
    couplings = omega * np.kron(
        distances == 1 if coupling == "temporal" else distances > 0, np.eye(n)
    )
    matrix = couplings.astype(float)
    for (place, layer), sign in product(enumerate(layers), (1, -1)):
        part = (sign * layer).clip(0)
        chance = np.outer(part.sum(axis=1), part.sum(axis=1)) / (part.sum() or 1)
        block = slice(place * n, (place + 1) * n)
        matrix[block, block] += sign * (part - resolution * chance)
    return matrix, np.abs(layers).sum() + couplings.sum()


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize(("resolution", "omega"), [(1, 0), (0.7, 0.4), (2, 3)])
@pytest.mark.parametrize("count", [1, 30])  # the second needs the hash table of volumes
def test_no_move_and_no_merge_gains(count, resolution, omega, coupling, signed):
    rng = np.random.default_rng(count)
    weights = rng.integers(-2 if signed else 1, 4, (count, 24, 24))
    layers = symmetric(planted(0, 24, count, inside=0.7, between=0.2, drift=0.2)[0] * weights)
    layers[1:2] = 0
    options = {"resolution": resolution, "omega": omega, "coupling": coupling, "weight": True}
    result = nxm.multislice(layers, signed=signed, **options)
    matrix, total = modularity_matrix(layers, resolution, omega, coupling)
    members = np.eye(result.k)[result.labels.ravel()]
    between = members.T @ matrix @ members
    value = nxm.metrics.multilayer_modularity(layers, result, **options)
    assert value == pytest.approx(np.trace(between) / total)

    pulls = (matrix - np.diag(matrix.diagonal())) @ members
    moves = pulls.clip(0).max(axis=1) - (pulls * members).sum(axis=1)
    merges = between - np.diag(between.diagonal())
    # With signs a community that a node has no edge to may attract it, and is never tried.
    slack = 0.01 * total if signed else 1e-4 * total
    assert max(moves.max(), merges.max()) < slack


@pytest.mark.parametrize("omega", [0, 0.5])
@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_planted_labels_are_found_and_aligned(omega, coupling):
    layers, truth, _ = planted(0, 90, 6, inside=0.7, drift=0.1, chain=coupling == "temporal")
    assert error(nxm.multislice(layers, omega=omega, coupling=coupling).labels, truth) == 0


@pytest.mark.parametrize("unit", [1e-40, 1, 1e40])
def test_omega_is_in_the_unit_of_the_weights(unit):
    layers = unit * planted(0, 90, inside=0.7, drift=0.1)[0]
    loose, tight = (nxm.multislice(layers, omega=x * unit, weight=True) for x in (0.5, 1e6))
    assert len(loose.switchers()) > 10
    assert (tight.k, tight.switchers()) == (3, {})


def test_a_node_without_edges_has_no_label():
    graph = nx.barbell_graph(4, 0)
    graph.add_node("alone")
    result = nxm.multislice([graph, graph])
    assert result.membership()["alone"] == -1
    assert result.confidence is None
    assert "ω = 1 between all pairs" in method_paragraph(result)


@pytest.mark.parametrize("options", [{"omega": np.inf}, {"omega": -1}, {"resolution": 0}])
def test_bad_settings(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        nxm.multislice([nx.path_graph(3)], **options)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--method multislice --omega 0.5 --resolution 1.5", "Resolution: 1.5. Omega: 0.5.\n\n"),
        ("--resolution 0.9 --omega inf", "Resolution: 0.9. Omega: inf.\nAt inf, a layer has"),
        ("--omega 1,inf,2", "Omega: 1 to inf."),
        ("--resolutions 0.8,1.25", "1.25"),
    ],
)
def test_the_command(tmp_path, capsys, flags, expected):
    path = tmp_path / "edges.csv"
    rows = (f"{i},{j},L{layer}" for layer, i, j in np.argwhere(np.triu(planted()[0])))
    path.write_text("\n".join(["source,target,layer", *rows]))
    assert main(["detect", str(path), *flags.split(), "-o", str(tmp_path / "report.html")]) == 0
    assert expected in capsys.readouterr().out
