"""Whether the probabilities hold, who finds the nodes that switch, and who reports none falsely."""

import argparse
import warnings
from itertools import chain, permutations

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score, f1_score
from sklearn.metrics.cluster import contingency_matrix

import nx_multilayer as nxm
import peers
from harness import capped, data_folder, print_table
from nx_multilayer.inference import changes
from nx_multilayer.runtime.cells import Cells
from real_networks import dealt, held_out, labelled, perturbed, shaping, undirected

# The full data recover these networks' known groups, so that an error is the method's own.
NETWORKS = "bbc-sport", "football", "high-school", "ncaa"
DEGREES = 4, 6, 9, 12, 18
COUPLINGS = 0.1, 0.3, 1.0


def thinned(layers, degree, rng):
    """Keep so many of the linked pairs that a node has about ``degree`` neighbours."""
    n = layers[0].shape[0]
    pairs = np.array(sp.triu(sum(layers), format="coo").coords)
    kept = undirected(n, *pairs[:, rng.permutation(pairs.shape[1])[: degree * n // 2]])
    return [layer.multiply(kept) for layer in layers]


def judged(result, truth):
    """Return the confidence of each label of a known node, and whether it is right."""
    truth = np.broadcast_to(truth, result.labels.shape)
    known = (truth >= 0) & (result.labels >= 0)
    found, true = (np.unique(x[known], return_inverse=True)[1] for x in (result.labels, truth))
    table = contingency_matrix(found, true)
    matched = np.zeros(table.shape, bool)
    matched[linear_sum_assignment(table, maximize=True)] = True
    return np.array([result.confidence[known], matched[found, true]])


def calibration(networks, rng):
    """Return `judged` for each network over all degrees, and for planted networks."""
    outcomes = {}
    for name, (layers, truth) in networks.items():
        fits = (nxm.detect_communities(thinned(layers, d, rng), truth.max() + 1) for d in DEGREES)
        outcomes[name] = np.hstack([judged(result, truth) for result in fits])
    blocks = [0.0002 + 0.0015 * np.eye(4)] * 8
    planted = nxm.generators.multi_dcsbm(4000, blocks, seed=rng)
    outcomes["planted"] = judged(nxm.detect_communities(planted.network, 4), planted.labels)
    return outcomes


def draw(outcomes, path):
    figure, ax = plt.subplots(figsize=(5, 4.6), layout="constrained")
    ax.plot([0, 1], [0, 1], color="0.7", linestyle="--", linewidth=1)
    for name, (confidence, right) in outcomes.items():
        bins = (confidence * 10).astype(int).clip(0, 9)
        sizes = np.bincount(bins)
        full = sizes >= 50
        points = [np.bincount(bins, x)[full] / sizes[full] for x in (confidence, right)]
        ax.plot(*points, marker="o", markersize=4, label=name)
    ax.set(xlabel="confidence", ylabel="share of the labels that are right", aspect="equal")
    ax.legend(frameon=False)
    figure.savefig(path, dpi=130)


def switcher_rows(networks, rng, cap):
    table = []
    for name, (layers, truth) in networks.items():
        layers, groups = dealt(layers, truth, rng, moved=[0.05] * 4)
        moved = groups != truth
        result = nxm.detect_communities(layers)
        multislice = [capped(peers.multislice_leiden, layers, x, cap=cap) for x in COUPLINGS]
        columns = [[result.labels != result.consensus]] + [
            [run.value != peers.majority(run.value) for run in runs if run]
            for runs in (multislice, [capped(peers.infomap, layers, cap=cap)])
        ]
        known = np.broadcast_to(truth >= 0, moved.shape)
        scores = [max(f1_score(moved[known], x[known]) for x in column) for column in columns]
        sure = result.switches().query("probability > 0.9")
        sure = sure[truth[sure.node] >= 0]
        table.append([*scores, moved[sure.layer, sure.node].mean()])
        yield [name, *(f"{x:.2f}" for x in table[-1])]
    yield ["mean", *(f"{x:.2f}" for x in np.mean(table, axis=0))]


def steady_windows(rng, n=200, k=5, count=8, length=50):
    """Return the correlations of fixed systems in disjoint windows."""
    systems = np.arange(n) % k
    series = (0.7 * rng.normal(size=(k, length))[systems] for _ in range(count))
    return np.array([np.corrcoef(x + rng.normal(size=x.shape)) for x in series])


def strongest(matrix, share=0.1):
    """The peers take no signs, and so get the strongest tenth of the correlations."""
    upper = np.triu(matrix, 1)
    bar = np.quantile(upper[np.triu_indices_from(upper, 1)], 1 - share)
    return undirected(len(matrix), *np.nonzero(upper > bar))


def shuffled(layers, rng):
    """Deal the edges into the layers at random, so that nothing changes from one to the next."""
    edges = [np.array(sp.triu(layer, format="coo").coords) for layer in layers]
    homes = rng.permutation(np.repeat(np.arange(len(edges)), [x.shape[1] for x in edges]))
    n = layers[0].shape[0]
    pairs = np.hstack(edges)
    return [undirected(n, *pairs[:, homes == index]) for index in range(len(edges))]


def false_change_rows(folder, rng, cap):
    """Count switches and events where there are none. The peers' labels go by our own rules."""
    blocks = [0.002 + 0.02 * np.eye(4)] * 8
    windows = steady_windows(rng)
    planted = nxm.generators.multi_dcsbm(1000, blocks, drift=0, seed=rng).network.adjacency
    cases = {
        "steady correlations": (windows, list(map(strongest, windows))),
        "steady planted layers": (None, list(planted)),
    }
    for name in "email", "high-school", "ncaa":
        cases[f"{name}, shuffled"] = None, shuffled(labelled(folder / "labelled" / name)[0], rng)
    for name, (weighted, layers) in cases.items():
        options = {} if weighted is None else {"weight": True, "signed": True}
        result = nxm.detect_communities(
            layers if weighted is None else weighted, coupling="temporal", **options
        )
        runs = [capped(peers.multislice_leiden, layers, x, True, cap=cap) for x in (0.3, 1.0)]
        cells = [f"{len(result.switches())} / {len(result.events())}"]
        degrees = np.array([np.diff(layer.indptr) for layer in layers])
        for run in *runs, capped(peers.infomap, layers, True, cap=cap):
            cells.append(" / ".join(map(str, changes_in(run.value, degrees))) if run else "slow")
        yield [name, *cells, (result.switches().probability > 0.9).sum()]


def changes_in(labels, degrees):
    linked = sp.csr_array(degrees)
    moves = changes.switches(Cells.of_matrix(linked), labels[degrees > 0], None, [])
    events = changes.events(labels, linked, labels.max() + 1, lambda x, *_: np.ones(len(x)))
    return len(moves.nodes), len(list(events))


def switched(result, above, temporal):
    """Between snapshots a move's date may be unsure, so there the node alone counts."""
    rows = result.switches()
    rows = rows[rows.probability > above]
    return set(rows.node) if temporal else set(zip(rows.node, rows.layer, strict=True))


def repeated(network, seeds=range(3)):
    """Return a run's sure switches, those that another lists, its stability, and their agreement.

    Each run has another seed and lacks another 1% of the pairs.
    """
    _, layers, _, options = network
    temporal = options.get("coupling") == "temporal"
    runs = [nxm.detect_communities(perturbed(layers, x), seed=x, **options) for x in seeds]
    linked = np.all([run.consensus >= 0 for run in runs], axis=0)
    rows = []
    for first, second in permutations(runs, 2):
        sure = switched(first, 0.9, temporal)
        again = sure & switched(second, 0, temporal)
        agreement = adjusted_mutual_info_score(first.consensus[linked], second.consensus[linked])
        rows.append([len(sure), len(again), first.stability, agreement])
    return np.mean(rows, axis=0)


def recurrence_rows(folder):
    others = chain(*shaping(folder).values())
    for name, networks in ("held out", held_out()), ("the others", others):
        sure, again, stability, agreement = np.transpose(list(map(repeated, networks)))
        some = sure >= 5
        shares = again[some] / sure[some]
        recurring = f"{shares.mean():.2f} ({len(shares)} networks)" if len(shares) else "too few"
        measures = stability.mean(), agreement.mean(), np.corrcoef(stability, agreement)[0, 1]
        yield [f"{name} ({len(sure)})", recurring, *(f"{x:.2f}" for x in measures)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", default="reliability.png")
    parser.add_argument("--cap", type=float, default=120, help="seconds for each run of a peer")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if not (folder := data_folder()):
        return
    rng = np.random.default_rng(0)
    networks = {name: labelled(folder / "labelled" / name) for name in NETWORKS}
    outcomes = calibration(networks, rng)
    draw(outcomes, options.picture)
    rows = ([name, *(f"{x:.3f}" for x in 1 - pair.mean(axis=1))] for name, pair in outcomes.items())
    print_table("Calibration", ["network", "predicted error", "error"], rows)
    columns = ["network", "ours", "multislice", "Infomap", "true of those above 0.9"]
    print_table("Switchers: F1", columns, switcher_rows(networks, rng, options.cap))
    columns = ["network", "ours", "multislice, 0.3", "multislice, 1", "Infomap", "ours above 0.9"]
    print_table("False switches / events", columns, false_change_rows(folder, rng, options.cap))
    columns = ["networks", "sure switches that recur", "stability", "agreement", "correlation"]
    print_table("Findings that come again", columns, recurrence_rows(folder))


if __name__ == "__main__":
    main()
