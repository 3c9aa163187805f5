"""How the package's loops are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, so that loops vectorise; infinities and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use, to run without the GIL, and cache it on disk.

    It may not allocate. Its arrays then need no reference counts, which are slow to compile.
    """
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """Compile a `kernel` that makes arrays of its own."""
    return _compiled(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel. It may not allocate either."""
    inlined: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(**_OPTIONS, **inlined)(function)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse
    # numba notices changes to a kernel's own file only, but names its cache after the kernel.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**_OPTIONS, **options)(function)


def read_only(array: np.ndarray) -> np.ndarray:
    """Return a read-only view, so that a kernel is not compiled once for each kind of array."""
    view = array.view()
    view.flags.writeable = False
    return view


@cache
def _source_digest() -> str:
    """Return a fingerprint of the package's code, any of which a kernel may have compiled in."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _refuse(*_: Any) -> None:
    raise RuntimeError(
        "nx_multilayer's kernels use vector instructions and cannot run as plain Python: "
        "unset NUMBA_DISABLE_JIT"
    )
