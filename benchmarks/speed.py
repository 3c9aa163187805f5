"""Time and peak memory beside igraph, NetworKit, leidenalg, Infomap and MARS-CD as printed."""

import argparse
import os
import subprocess
import sys
import tempfile
import timeit
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp

import nx_multilayer as nxm
import peers
from harness import capped, data_folder, print_table

K = 5


def planted(n, layers=8):
    """Layers of mean degree 10, in each of which one community has a tenth of the edges."""

    def theta(labels, rng):
        values = rng.uniform(0.5, 1.5, n) * np.where(labels == rng.integers(K), 0.1, 1)
        return values / values.mean()

    block = np.where(np.eye(K), 8, 1) * 10 / n / 2.7
    return nxm.generators.multi_dcsbm(n, [block] * layers, theta=theta)


def many(n, size=100, layers=5, degree=5, mixing=0.35, drift=0.1):
    """Communities of about ``size``; a share ``mixing`` of the edges falls at random."""
    rng = np.random.default_rng(0)
    k = n // size
    matrices = []
    truth = []
    consensus = rng.integers(k, size=n)
    for _ in range(layers):
        labels = np.where(rng.random(n) < drift, rng.integers(k, size=n), consensus)
        order = np.argsort(labels)
        sizes = np.bincount(labels, minlength=k)
        source, anywhere = rng.integers(n, size=(2, n * degree // 2))
        own = labels[source]
        nearby = order[np.cumsum(sizes)[own] - 1 - rng.integers(sizes[own])]
        target = np.where(rng.random(len(source)) < mixing, anywhere, nearby)
        matrices.append(sp.csr_array((np.ones(len(source)), (source, target)), (n, n)))
        truth.append(labels)
    return list(nxm.as_multiplex(matrices).adjacency), np.array(truth)


def correlations(n=400, layers=200, k=7, length=300):
    """Return each layer's correlations of n series, in k systems under a common signal."""
    rng = np.random.default_rng(0)
    truth = np.arange(n) % k
    signals = (rng.normal(size=(k, length))[truth] + rng.normal(size=length) for _ in range(layers))
    return np.array([np.corrcoef(x + 2 * rng.normal(size=x.shape)) for x in signals]), truth


def messages(people, per_day, days=365, size=200, mixing=0.15):
    """Return a table of daily messages within lasting communities of ``size``, and those."""
    rng = np.random.default_rng(0)
    source, anywhere = rng.integers(people, size=(2, days * per_day))
    nearby = source // size * size + rng.integers(size, size=len(source))
    target = np.where(rng.random(len(source)) < mixing, anywhere, nearby)
    day = np.arange(days).repeat(per_day)
    table = pd.DataFrame({"source": source, "target": target, "layer": day})
    return table[source != target], np.arange(people) // size


def warm_up():
    """Load the compiled kernels before the clock starts."""
    nxm.detect_communities(planted(300).network)
    nxm.detect_communities(many(2000)[0])


def load(n, layers=8):
    return (list(planted(n, layers).network.adjacency),)


def load_warm(n, layers=8):
    warm_up()
    return load(n, layers)


def load_many(n):
    warm_up()
    return (many(n)[0],)


def load_many_flat(n):
    return (peers.as_igraph(sum(many(n)[0])),)


def load_dense():
    warm_up()
    stack = correlations()[0]
    detect_dense(stack[:3])
    return (stack,)


def load_messages(people, per_day):
    warm_up()
    return (messages(people, per_day)[0],)


def detect_in_time(table):
    """From the table to the tables of the result. Returns the nodes and their consensus."""
    result = nxm.detect_communities(table, coupling="temporal")
    result.switches(), result.events(), result.summary()
    return np.array([result.nodes, result.consensus])


def leiden_on_each_day(table):
    for _, day in table.groupby("layer"):
        nodes, ends = np.unique(day[["source", "target"]], return_inverse=True)
        arcs = sp.csr_array((np.ones(len(day)), ends.reshape(-1, 2).T), (len(nodes),) * 2)
        peers.leiden(peers.as_igraph(arcs + arcs.T))


def detect_dense(stack, k=None):
    return nxm.detect_communities(stack, k, weight=True, signed=True).labels


def networkit_dense(stack):
    return peers.flat_networkit([sp.csr_array(np.triu(stack.clip(0).sum(axis=0), 1))])


def load_flat(n):
    return (peers.as_igraph(sum(load(n)[0])),)


def detect(layers, k=K):
    return nxm.detect_communities(layers, k).labels


def mars_cd(layers):
    return nxm.mars_cd(layers, K).labels


def peer_rows(n, cap):
    truth = planted(n).labels
    reference = None
    for name, method, prepare in (
        ("igraph's Leiden, flattened", peers.leiden, load_flat),
        ("`detect_communities`, k given", detect, load_warm),
        ("`detect_communities`, k chosen", partial(detect, k=None), load_warm),
        ("`mars_cd`", mars_cd, load_warm),
        ("MARS-CD line by line", partial(peers.literal_mars_cd, k=K), load),
        ("leidenalg, multiplex", peers.multiplex_leiden, load),
        ("Infomap", peers.infomap, load),
    ):
        run = capped(method, n, cap=cap if reference else None, prepare=prepare)
        reference = reference or run.seconds
        if run is None:
            yield [name, f"over {cap:.0f}", f"under {reference / cap:.2f}", "", ""]
        else:
            error = nxm.metrics.misclustering_rate(run.value, truth)
            figures = run.seconds, reference / run.seconds, run.peak_gb
            yield [name, *(f"{figure:.2f}" for figure in figures), f"{error:.4f}"]


def growth_rows(n):
    for sizes in ((n, 8), (10 * n, 8)), ((n // 10, 20), (n // 10, 200)):
        runs = [capped(detect, *size, cap=None, prepare=load_warm) for size in sizes]
        for (nodes, layers), run in zip(sizes, runs, strict=True):
            figures = run.seconds, run.seconds / runs[0].seconds, run.peak_gb
            yield [f"{nodes:,}", layers, *(f"{figure:.2f}" for figure in figures)]


def many_rows(n):
    first = None
    for nodes in n, 10 * n:
        ours = capped(partial(detect, k=None), nodes, cap=None, prepare=load_many)
        leiden = capped(peers.leiden, nodes, cap=None, prepare=load_many_flat)
        first = first or ours.seconds
        truth = many(nodes)[1]
        figures = ours.seconds, ours.seconds / first, leiden.seconds / ours.seconds, ours.peak_gb
        errors = (nxm.metrics.misclustering_rate(run.value, truth) for run in (ours, leiden))
        sizes = f"{nodes:,}", f"{nodes // 100:,}", f"{ours.value.max() + 1:,}"
        yield [*sizes, *(f"{figure:.2f}" for figure in figures), *(f"{x:.3f}" for x in errors)]


def dense_rows():
    truth = correlations(layers=1)[1]
    for name, method in (
        ("k chosen", detect_dense),
        ("k given", partial(detect_dense, k=7)),
        ("NetworKit, on the sum", networkit_dense),
    ):
        run = capped(method, cap=None, prepare=load_dense)
        error = np.mean([nxm.metrics.misclustering_rate(row, truth) for row in run.value])
        yield [name, f"{run.seconds:.2f}", f"{run.peak_gb:.2f}", f"{error:.3f}"]


def absent_rows(n):
    for people, per_day in (n // 2, n // 110), (5 * n, 5 * n // 36):
        table, truth = messages(people, per_day)
        ours, leiden = (
            capped(method, people, per_day, cap=None, prepare=load_messages)
            for method in (detect_in_time, leiden_on_each_day)
        )
        nodes, labels = ours.value
        error = nxm.metrics.misclustering_rate(labels, truth[nodes])
        figures = ours.seconds, ours.seconds / leiden.seconds, ours.peak_gb
        yield [f"{people:,}", f"{len(table):,}", *(f"{x:.1f}" for x in figures), f"{error:.3f}"]


def real_rows(folder):
    warm_up()
    for name in "labelled/villages", "large/moscow", "large/higgs", "large/genes":
        network = nxm.as_multiplex(nxm.read_multiplex(folder / name / "edges.csv.gz"))
        flat = peers.as_igraph(sum(network.adjacency))
        result = nxm.detect_communities(network)
        calls = nxm.detect_communities, nxm.detect_levels
        ours, levels = (best_time(partial(call, network), 3) for call in calls)
        leiden = best_time(partial(peers.leiden, flat), 3)
        networkit = best_time(partial(peers.flat_networkit, network.adjacency), 3)
        partitions = result.consensus, peers.leiden(flat)[0]
        figures = (
            ours,
            ours / leiden,
            ours / networkit,
            levels / ours,
            *(flat.modularity(z, "weight") for z in partitions),
        )
        sizes = f"{len(network.nodes):,}", f"{result.k:,}"
        yield [name.split("/")[1], *sizes, *(f"{figure:.2f}" for figure in figures)]


def best_time(call, repeat=5):
    return min(timeit.repeat(call, number=1, repeat=repeat))


def small_rows():
    import networkx as nx

    def process(code, repeat=3, **variables):
        command = [sys.executable, "-c", code]
        environment = os.environ | variables
        return best_time(lambda: subprocess.run(command, env=environment, check=True), repeat)

    base = process("import networkx")
    layers = "[nx.planted_partition_graph(4, 25, 0.3, 0.03, seed=s) for s in range(4)]"
    call = f"import networkx as nx, nx_multilayer as nxm; nxm.detect_communities({layers})"
    graphs = [nx.planted_partition_graph(4, 25, 0.3, 0.03, seed=s) for s in range(4)]
    with tempfile.TemporaryDirectory() as empty:
        times = {
            "a process that imports NetworkX": base,
            "100 nodes, k chosen, warm": best_time(lambda: nxm.detect_communities(graphs)),
            "the same in a new process": process(call),
            "the same, compiling first": process(call, 1, NUMBA_CACHE_DIR=empty),
        }
    return [[name, f"{seconds:.2f}", f"{seconds / base:.1f}"] for name, seconds in times.items()]


def input_rows(n):
    import networkx as nx

    graphs = [nx.from_scipy_sparse_array(matrix) for matrix in load(n // 5)[0]]
    pairs = {
        "`as_multiplex` / `nx.to_scipy_sparse_array`": (
            lambda: nxm.as_multiplex(graphs),
            lambda: [nx.to_scipy_sparse_array(graph, weight=None) for graph in graphs],
        )
    }
    if folder := data_folder():
        path = folder / "fao" / "fao_trade_multiplex.edges"
        pairs["`read_multiplex` / `pandas.read_csv`, FAO"] = (
            lambda: nxm.read_multiplex(path),
            lambda: pd.read_csv(path, sep=" ", header=None),
        )
    times = {name: [best_time(call, 3) for call in calls] for name, calls in pairs.items()}
    return [[name, f"{a:.3f}", f"{b:.3f}", f"{a / b:.2f}"] for name, (a, b) in times.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000, help="growth runs ten times as many")
    parser.add_argument("--cap", type=float, default=40, help="seconds for each method")
    options = parser.parse_args()
    n = options.nodes
    edges = sum(matrix.nnz for matrix in load(n)[0]) // 2
    columns = ["method", "seconds", "times as fast as Leiden", "peak GB", "error"]
    print_table(f"{n:,} nodes, 8 layers, {edges:,} edges", columns, peer_rows(n, options.cap))
    print_table("Growth", ["nodes", "layers", "seconds", "ratio", "peak GB"], growth_rows(n))
    columns = [
        "nodes",
        "planted",
        "found",
        "seconds",
        "ratio",
        "times as fast as Leiden",
        "peak GB",
    ]
    print_table("Many communities", [*columns, "error", "Leiden's"], many_rows(n))
    columns = ["people", "messages", "seconds", "times Leiden's on each day", "peak GB", "error"]
    print_table("A year by the day", columns, absent_rows(n))
    print_table("Dense correlations", ["method", "seconds", "peak GB", "error"], dense_rows())
    if folder := data_folder():
        columns = ["network", "nodes", "k", "seconds", "times Leiden's", "times NetworKit's"]
        columns.append("levels, times ours")
        print_table("Real networks", [*columns, "modularity", "Leiden's"], real_rows(folder))
    print_table("Small work", ["task", "seconds", "ratio to the first"], small_rows())
    print_table("Input", ["ours / peer", "seconds", "peer's seconds", "ratio"], input_rows(n))


if __name__ == "__main__":
    main()
