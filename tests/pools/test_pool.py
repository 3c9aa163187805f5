import os
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import nx_multilayer as nxm
from nx_multilayer.pools.pool import ThreadPool
from nx_multilayer.pools.threads import Threads, _available_cores
from nx_multilayer.spectral.krylov import product
from planted import planted


def test_simultaneous_calls_agree_and_leave_global_state_alone(monkeypatch):
    monkeypatch.setattr("nx_multilayer.pools.threads._MIN_THREADED_SIZE", 0)
    network = nxm.as_multiplex(planted(drift=0.1)[0])
    detectors = [partial(x, n_jobs=2) for x in (nxm.mars_cd, nxm.detect_communities)] * 3
    expected = [detect(network, 3).labels for detect in detectors[:2]] * 3

    def state():
        legacy = np.random.get_state()  # noqa: NPY002
        return threadpool_info(), random.getstate(), legacy[1].tolist(), legacy[2]

    with threadpool_limits(3, "blas"), ThreadPoolExecutor(4) as threads:
        before = state()
        found = list(threads.map(lambda detect: detect(network, 3).labels, detectors))
        assert state() == before
    assert np.array_equal(found, expected)


def test_each_core_gets_a_thread_by_default(monkeypatch):
    monkeypatch.setattr("nx_multilayer.pools.threads._available_cores", _available_cores)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 5}, raising=False)
    meeting = threading.Barrier(3, timeout=30)
    with closing(Threads(None)) as threads:
        arrivals = threads.map(lambda _: meeting.wait(), range(3), size=10**6)
        assert sorted(arrivals) == [0, 1, 2]


def test_an_interrupt_ends_the_running_tasks():
    started = threading.Event()
    ended = []

    def task(layer, first):
        if first:
            started.wait(30)
            raise KeyboardInterrupt
        started.set()
        ended.append(layer.abandoned.wait(30))

    matrices = nxm.as_multiplex(planted(n=500, layers=2)[0]).adjacency
    with pytest.raises(KeyboardInterrupt), closing(ThreadPool(matrices, 2, False)) as pool:
        pool.map(task, [True, False])
    assert ended == [True]


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (None, False), (False, False)])
def test_progress(graphs, capsys, progress, shown):
    nxm.detect_communities(graphs, 3, progress=progress)
    out, err = capsys.readouterr()
    assert (out, "layer passes" in err) == ("", shown)


def test_runs_where_no_cache_can_be_written():
    # With only IPython's locator allowed, numba finds no folder, as in a read-only installation.
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    code = (
        "import numpy as np, scipy.sparse as sp; from nx_multilayer.spectral.krylov import product;"
        "block = np.ones((2, 2), np.float32); print(product(sp.csr_array(block), block).sum())"
    )
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.stdout.strip() == b"8.0", done.stderr


def test_a_sum_by_strips_is_the_sum_of_the_layers(monkeypatch):
    def rows_of(layer, weight, block):
        return partial(product, layer.adjacency, block, weight)

    layers = planted(n=200)[0]
    weights = [0.3, 1.7, 5]
    block = np.random.default_rng(0).random((200, 5), np.float32)
    with closing(ThreadPool(nxm.as_multiplex(layers).adjacency, 2, False)) as pool:
        whole = pool.sum_rows(rows_of, weights, block=block)
        monkeypatch.setattr("nx_multilayer.pools.pool._STRIP", 7)
        assert np.array_equal(pool.sum_rows(rows_of, weights, block=block), whole)
    assert np.allclose(whole, np.tensordot(weights, layers, 1) @ block)
