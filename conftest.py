"""Shared by the tests and the docstring examples."""

import gc
import os
import sys

import pytest

# Read when the libraries load. Their idle threads spin, and would slow the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

# Containers often forbid bytecode. Each of the tests' many processes would compile all it imports.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_collection_modifyitems(items):
    """Start one process on the longest file. The next reads files while it compiles the kernels."""
    first = "tests/inference/test_pipeline.py", "tests/edges/", "tests/io/readers/"
    items.sort(key=lambda item: [*map(item.nodeid.startswith, first), True].index(True))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all the libraries


@pytest.fixture(autouse=True, scope="session")
def one_core():
    """The test processes fill the cores already. A test of threads asks for them by ``n_jobs``."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nx_multilayer.pools.threads._available_cores", lambda: 1)
        yield


@pytest.fixture(autouse=True)
def close_figures():
    import matplotlib.pyplot as plt

    yield
    plt.close("all")
