"""What people run instead. Each takes symmetric sparse layers and returns rows of labels."""

import os
import random
import subprocess
from functools import cache
from pathlib import Path

import igraph as ig
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

# Debian's python3-graph-tool serves the system's Python only.
GRAPH_TOOL_PYTHON = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")


def as_igraph(matrix):
    upper = sp.triu(matrix, format="coo")
    graph = ig.Graph(matrix.shape[0], np.column_stack(upper.coords))
    graph.es["weight"] = upper.data.tolist()
    return graph


def leiden(graph, resolution=1):
    random.seed(0)  # igraph draws from Python's generator
    found = graph.community_leiden("modularity", weights="weight", resolution=resolution)
    return np.array([found.membership])


def flat_leiden(layers, resolution=1):
    """igraph's Leiden, on the layers added up."""
    return leiden(as_igraph(sum(layers)), resolution)


def flat_networkit(layers):
    """NetworKit's parallel Louvain method, on the layers added up."""
    import networkit

    upper = sp.triu(sum(layers), format="coo")
    ends = tuple(np.asarray(x, np.uint64) for x in upper.coords)
    graph = networkit.GraphFromCoo((upper.data, ends), n=upper.shape[0], weighted=True)
    return np.array([networkit.community.PLM(graph).run().getPartition().getVector()])


def flat_infomap(layers):
    """igraph's Infomap, on the layers added up."""
    random.seed(0)
    return np.array([as_igraph(sum(layers)).community_infomap("weight", trials=1).membership])


def flat_spectral(layers, k):
    """Regularised spectral clustering of the layers added up."""
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import normalize

    total = sum(layers)
    degrees = total.sum(axis=1)
    scale = sp.diags_array(1 / np.sqrt(degrees + degrees.mean()))
    vectors = eigsh(scale @ total @ scale, k, which="LA", v0=np.ones(len(degrees)))[1]
    return np.array([KMeans(k, n_init=10, random_state=0).fit_predict(normalize(vectors))])


def multiplex_leiden(layers):
    """leidenalg's one partition that maximises the sum of the layers' modularities."""
    import leidenalg

    graphs = [as_igraph(matrix) for matrix in layers]
    found = leidenalg.find_partition_multiplex(graphs, leidenalg.ModularityVertexPartition, seed=0)
    return np.array([found[0]])


def multislice_leiden(layers, coupling, temporal=False, seed=0):
    """leidenalg's multislice modularity, with a node tied to all its copies, or to the next."""
    import leidenalg

    count = len(layers)
    n = layers[0].shape[0]
    ties = np.eye(count, k=1) if temporal else np.triu(np.ones((count, count)), 1)
    parts = []
    for selector, matrix in zip(np.eye(count), layers, strict=True):
        graph = as_igraph(sp.kron(sp.diags_array(selector), matrix, "csr"))
        parts.append(leidenalg.RBConfigurationVertexPartition(graph, weights="weight"))
    between = as_igraph(sp.kron(coupling * ties, sp.eye_array(n), "csr"))
    parts.append(leidenalg.CPMVertexPartition(between, weights="weight", resolution_parameter=0))
    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(seed)
    optimiser.optimise_partition_multiplex(parts)
    return np.reshape(parts[0].membership, (count, n))


def infomap(layers, temporal=False, seed=0):
    """Two-level multilayer Infomap. A node's label fills the layers where it has no edge."""
    from infomap import Infomap

    reach = 1 if temporal else -1  # the walk steps to the neighbouring snapshots, or to any layer
    model = Infomap(f"--two-level --silent --seed {seed + 1} --multilayer-relax-limit {reach}")
    for index, matrix in enumerate(layers):
        for (u, v), weight in sp.triu(matrix).todok().items():
            model.add_multilayer_intra_link(index, int(u), int(v), float(weight))
    labels = np.full((len(layers), layers[0].shape[0]), -1)
    for state in model.run().nodes(states=True):
        labels[state.layer_id, state.node_id] = state.module_id
    return np.where(labels >= 0, labels, majority(labels))


def graph_tool(layers, cap):
    """graph-tool on all layers' edges together; None if it takes over ``cap`` seconds."""
    edges = [np.column_stack(sp.triu(matrix, format="coo").coords) for matrix in layers]
    numbers = " ".join(map(str, [layers[0].shape[0], *np.vstack(edges).ravel().tolist()]))
    command = [GRAPH_TOOL_PYTHON, Path(__file__).with_name("graph_tool_peer.py")]
    try:
        labels = subprocess.check_output(command, input=numbers, text=True, timeout=cap)
    except subprocess.TimeoutExpired:
        return None
    return np.array([labels.split()], dtype=int)


@cache
def has_graph_tool():
    try:
        command = [GRAPH_TOOL_PYTHON, "-c", "import graph_tool"]
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def literal_mars_cd(layers, k):
    """Algorithm 2 as printed, with SciPy's and scikit-learn's defaults."""
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import normalize

    log_n = np.log(layers[0].shape[0])
    embeddings = {}
    labels = []
    for index, matrix in enumerate(layers):
        values, vectors = eigsh(matrix, k, v0=np.ones(matrix.shape[0]))
        embeddings[index] = sp.diags_array(1 / (matrix.sum(axis=1) + 10 * log_n)) @ vectors * values
    for index, matrix in enumerate(layers):
        covariates = np.hstack([block for other, block in embeddings.items() if other != index])
        degrees = matrix.sum(axis=1)
        beta = sp.diags_array(degrees.mean() / 2 / (degrees / log_n + 1))
        left = np.linalg.svd((matrix + beta) @ covariates, full_matrices=False).U
        labels.append(KMeans(k, n_init=10, random_state=0).fit_predict(normalize(left[:, :k])))
    return np.array(labels)


def majority(labels):
    """Return each node's most frequent label, or -1 if it has none."""
    known = (column[column >= 0] for column in labels.T)
    return np.array([np.bincount(votes).argmax() if len(votes) else -1 for votes in known])
