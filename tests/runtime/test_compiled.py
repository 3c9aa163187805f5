import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import nx_multilayer as nxm
from nx_multilayer.runtime import compiled


def run(code, folder, **environment):
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_kernel_follows_a_file_that_it_imports(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(nxm.__file__).parent, tmp_path / "nx_multilayer", ignore=skipped)
    (package / "spectral" / "probe.py").write_text(
        "from ..runtime.compiled import kernel\nfrom .constant import VALUE\n"
        "@kernel\ndef value():\n    return VALUE\n"
    )
    for value in "1", "22":
        (package / "spectral" / "constant.py").write_text(f"VALUE = {value}")
        done = run("from nx_multilayer.spectral.probe import value; print(value())", tmp_path)
        assert done.stdout.strip() == value


def test_disabled_compilation_is_named(tmp_path):
    code = "import nx_multilayer as nxm; nxm.detect_communities(nxm.datasets.office())"
    assert "NUMBA_DISABLE_JIT" in run(code, tmp_path, NUMBA_DISABLE_JIT="1").stderr.splitlines()[-1]


@pytest.mark.parametrize("is_enabled", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(is_enabled):
    def double(x):
        return 2 * x

    double.__module__ = compiled.__name__
    (gc.enable if is_enabled else gc.disable)()
    try:
        assert numba.njit(double)(2) == 4
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()
