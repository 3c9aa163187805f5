"""The detectors on a real cluster of worker processes on loopback."""

import asyncio
import gc
import os
import signal
import threading
import time
from contextlib import nullcontext

import dask
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from distributed import Client, LocalCluster
from distributed.core import Status

import nx_multilayer as nxm
from nx_multilayer.edges.simplify import EdgeOptions
from nx_multilayer.inference import effort
from nx_multilayer.pools import dask_pool
from nx_multilayer.pools.dask_pool import DaskPool
from nx_multilayer.preparation.remote import fill
from planted import block_graph, planted


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": "127.0.0.1:0",
        "memory_limit": 0,
    }
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def large():
    """Large enough for arguments to be scattered, and for the first start to end the search."""
    return nxm.generators.multi_dcsbm(20_000, [np.eye(3) / 800 + 1e-4] * 3).network.adjacency


@pytest.fixture
def few_sweeps(monkeypatch):
    """Each sweep is a round trip, and two runs have to agree whether or not they have converged."""
    monkeypatch.setattr("nx_multilayer.inference.model.fit._MAX_SWEEPS", 2)


@pytest.fixture
def little_effort(client, few_sweeps):
    """Fewer rivals and replicates, as on a large network, here and on the workers."""

    def set_large(work):
        effort.LARGE = work

    def set_everywhere(work):
        set_large(work)
        client.run(set_large, work)

    usual = effort.LARGE
    set_everywhere(1000)
    yield
    set_everywhere(usual)


@pytest.mark.parametrize("detect", [nxm.mars_cd, nxm.detect_communities])
def test_futures_give_a_local_runs_result(client, large, detect, few_sweeps):
    local = detect(large, 3)
    remote = detect(client.scatter(list(large)), 3, client=client)
    assert np.array_equal(remote.labels, local.labels)
    assert np.array_equal(remote.probabilities, local.probabilities)
    assert (remote.nodes, remote.layers) == (local.nodes, local.layers)


def test_levels_of_many_communities_with_repeated_ties(client, little_effort):
    departments = np.kron(np.eye(4), np.ones((5, 5)))
    layers = [block_graph([15] * 20, 0.002 + 0.06 * departments + 0.7 * np.eye(20), seed=0)] * 2
    local, remote = (nxm.detect_levels(layers, max_levels=2, client=c) for c in (None, client))
    assert [level.k for level in local] == [4, 20]
    for ours, theirs in zip(local, remote, strict=True):
        assert np.array_equal(theirs.probabilities, ours.probabilities)
        assert theirs.stability == ours.stability


def test_workers_read_files_as_read_multiplex_does(client, tmp_path):
    teams = nx.relabel_nodes(nx.ring_of_cliques(2, 6), "p{}".format)
    nx.set_edge_attributes(teams, -1, "sign")
    paths = [tmp_path / f"{x}.graphml" for x in ("default", "sorted")]
    for path in paths:
        numbered = nx.convert_node_labels_to_integers(teams, 0, path.stem, "name")
        nx.write_graphml(numbered, path)
    with pytest.warns(UserWarning, match="'sign' is not used"):
        result = nxm.mars_cd(paths, 2, client=client)
    assert set(map(frozenset, result.communities("sorted"))) == {
        frozenset(f"p{i}" for i in range(first, first + 6)) for first in (0, 6)
    }


def test_several_runs(client, few_sweeps):
    layers = planted(0, 150, 2, inside=0.15, drift=0.1)[0]
    local, remote = (nxm.detect_communities(layers, 3, runs=2, client=c) for c in (None, client))
    assert np.array_equal(remote.probabilities, local.probabilities)
    assert (remote.runs, remote.stability) == (2, local.stability)


def test_weighted_graphs_with_groups_known_members_and_a_previous_result(client, little_effort):
    matrices = planted(0, 150, 4, inside=0.3, drift=0.05)[0] * (
        1 + np.indices((150, 150)).sum(0) % 5
    )
    matrices[1] = 0
    layers = [nx.from_numpy_array(matrix, edge_attr="w") for matrix in matrices]
    options = {"groups": [[0, 1, 2], [3]], "known": {0: "a", 1: "b"}, "coupling": "temporal"}
    options["weight"] = "w"
    options["previous"] = nxm.detect_communities(layers[:3])
    local, remote = (nxm.detect_communities(layers, client=c, **options) for c in (None, client))
    assert np.array_equal(remote.by_group().probabilities, local.by_group().probabilities)


def test_workers_load_files(client, graphs, tmp_path):
    graphs["work"].remove_node("n7")
    paths = [tmp_path / f"{name}.txt.gz" for name in graphs]
    for graph, path in zip(graphs.values(), paths, strict=True):
        nx.write_edgelist(graph, path, data=False)
    local = nxm.mars_cd(nxm.read_multiplex(paths), 3)
    remote = nxm.mars_cd(paths, 3, client=client)
    assert remote.to_pandas().equals(local.to_pandas())

    matrices = planted()[0]
    files = {i: tmp_path / f"{i}.npz" for i in range(3)}
    for matrix, path in zip(matrices, files.values(), strict=True):
        sp.save_npz(path, sp.csr_array(matrix))
    assert np.array_equal(
        nxm.mars_cd(files, 3, client=client).labels, nxm.mars_cd(matrices, 3).labels
    )


def test_signs_and_directions_reach_the_workers(client, tmp_path, few_sweeps):
    rng = np.random.default_rng(0)
    layers = np.where(planted(n=60, layers=2)[0], 1, -1) * (rng.random((2, 60, 60)) < 0.5)
    paths = {i: tmp_path / f"{i}.txt" for i in range(2)}
    for matrix, path in zip(layers, paths.values(), strict=True):
        np.savetxt(path, matrix, "%d")
    options = {"signed": True, "directed": True}
    local, remote = (
        nxm.detect_communities(x, 3, client=c, **options)
        for x, c in ((layers, None), (paths, client))
    )
    assert np.array_equal(remote.probabilities, local.probabilities)


def test_a_tasks_own_timeout_is_reported(client):
    def load():
        raise TimeoutError("the database did not answer")

    with pytest.raises(TimeoutError, match="database"):
        nxm.mars_cd([client.submit(load), planted()[0][0]], 2, client=client)


def test_a_slow_transfer_is_not_restarted(client, monkeypatch):
    monkeypatch.setattr(dask_pool, "_POLL", 0.01)
    pool = DaskPool(client, 1, 1, False)
    calls = []
    fill(pool, {0: planted()[0][0]}, EdgeOptions())
    assert pool._watching(lambda: calls.append(time.sleep(0.2)) or "arrived") == "arrived"
    assert len(calls) == 1
    pool.close()


def test_an_asynchronous_client_is_named():
    async def call():
        options = {"processes": False, "dashboard_address": "127.0.0.1:0", "n_workers": 1}
        async with Client(asynchronous=True, set_as_default=False, **options) as client:
            nxm.mars_cd(planted()[0], 2, client=client)

    with pytest.raises(TypeError, match="asynchronous"):
        asyncio.run(call())


@pytest.mark.parametrize("resumes", [True, False])
def test_a_paused_worker(client, large, monkeypatch, resumes):
    def set_status(status):
        client.run(lambda dask_worker: setattr(dask_worker, "status", status))

    def pause_and_run(*arguments):
        monkeypatch.setattr(DaskPool, "_run", run)
        set_status(Status.paused)
        if resumes:
            threading.Timer(0.5, set_status, [Status.running]).start()
        return run(*arguments)

    run = DaskPool._run
    monkeypatch.setattr(DaskPool, "_run", pause_and_run)
    monkeypatch.setattr(dask_pool, "_POLL", 0.1)
    monkeypatch.setattr(dask_pool, "_MAX_PAUSE", 30 if resumes else 0.5)
    try:
        with nullcontext() if resumes else pytest.raises(OSError, match=r"paused .* memory_limit"):
            assert np.array_equal(
                nxm.mars_cd(large, 3, client=client).labels, nxm.mars_cd(large, 3).labels
            )
    finally:
        set_status(Status.running)


def test_errors_come_back_and_the_workers_are_left_clean(client):
    def count_residents():
        from nx_multilayer.pools.dask_pool import _RESIDENTS

        gc.collect()
        return len(_RESIDENTS)

    with pytest.raises(ValueError, match="layer 1 has 3 rows"):
        nxm.mars_cd(client.scatter([np.ones((2, 2)), np.ones((3, 3))]), 2, client=client)
    with pytest.raises(ValueError, match=r"layer 0: .* is negative"):
        nxm.mars_cd(client.scatter([-np.ones((2, 2))]), 2, client=client)
    with pytest.raises(FileNotFoundError):
        nxm.mars_cd(["missing.csv"], 2, client=client)
    with pytest.raises(TypeError, match="client must be"):
        nxm.mars_cd(planted()[0], 2, client="scheduler")
    for _ in range(100):
        if not (held := sum(client.run(count_residents).values())):
            break
        time.sleep(0.1)
    assert held == 0


# Last, since a worker that is started again has to load the libraries and the kernels again.
@pytest.mark.parametrize("step", [1, 22])
def test_a_killed_worker_fails_the_call(client, large, monkeypatch, step):
    client.wait_for_workers(2)
    victim = min(client.run(os.getpid).values())
    steps = []
    run = DaskPool._run

    def run_and_kill(*arguments):
        steps.append(None)
        if len(steps) == step:
            os.kill(victim, signal.SIGKILL)
        return run(*arguments)

    monkeypatch.setattr(DaskPool, "_run", run_and_kill)
    monkeypatch.setattr(dask_pool, "_POLL", 0.2)
    # The scheduler may go on calling the dead worker, and the cluster cannot close until it stops.
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "3s"})
    with impatient, pytest.raises(ConnectionError, match="worker was lost"):
        nxm.detect_communities(large, 3, client=client)
