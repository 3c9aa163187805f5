import os
import shutil
import subprocess
import sys
from pathlib import Path

import nx_multilayer as nxm


def run(code, folder, **environment):
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_kernel_follows_a_file_that_it_imports(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(nxm.__file__).parent, tmp_path / "nx_multilayer", ignore=skipped)
    (package / "pools" / "probe.py").write_text(
        "from ..runtime.compiled import kernel\nfrom .constant import VALUE\n"
        "@kernel\ndef value():\n    return VALUE\n"
    )
    for value in "1", "22":
        (package / "pools" / "constant.py").write_text(f"VALUE = {value}")
        done = run("from nx_multilayer.pools.probe import value; print(value())", tmp_path)
        assert done.stdout.strip() == value


def test_disabled_compilation_is_named(tmp_path):
    code = "import nx_multilayer as nxm; nxm.detect_communities(nxm.datasets.office())"
    assert "NUMBA_DISABLE_JIT" in run(code, tmp_path, NUMBA_DISABLE_JIT="1").stderr.splitlines()[-1]
