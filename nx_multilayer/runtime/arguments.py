"""Checks of the arguments that the public functions share."""

from __future__ import annotations

import random
import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy.sparse as sp

Seed = int | np.random.Generator | np.random.RandomState | random.Random | None


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Return a whole number of at least ``minimum``."""
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}")
    return int(value)


def check_fits(name: str, count: int, connected: np.ndarray) -> None:
    """Refuse more communities or dimensions than there are connected nodes."""
    if count > connected.sum():
        raise ValueError(
            f"{name}={count} is larger than the number of connected nodes, {connected.sum()}: "
            f"choose a smaller {name}"
        )


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_positive(name: str, value: Any, or_zero: bool = False) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not (0 < float(value) < np.inf or (or_zero and value == 0)):
        sign = "at least 0" if or_zero else "positive"
        raise ValueError(f"{name} must be {sign} and finite, not {value}")
    return float(value)


def check_tau(tau: Any) -> None:
    if tau is not None:
        check_positive("tau", tau)


def thread_count(n_jobs: Any) -> int | None:
    """Return the number of threads, or None for all cores, which -1 also asks for."""
    return None if n_jobs is None or n_jobs == -1 else check_count("n_jobs", n_jobs)


def generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    if isinstance(seed, np.random.RandomState) or seed is np.random:
        return np.random.default_rng(int.from_bytes(seed.bytes(16)))
    if isinstance(seed, random.Random) or seed is random:
        return np.random.default_rng(seed.getrandbits(128))
    if not isinstance(seed, Integral):
        raise TypeError(f"seed must be an integer, a random generator or None, not {seed!r}")
    return np.random.default_rng(check_count("seed", seed, minimum=0))


def check_share(name: str, value: Any) -> float:
    return float(checked_array(name, value, shape=(), minimum=0, maximum=1))


def checked_array(
    name: str,
    values: Any,
    shape: tuple[int, ...] | None = None,
    minimum: float = -np.inf,
    maximum: float = np.inf,
) -> np.ndarray:
    """Return finite floats within bounds, broadcast to ``shape`` if one is given."""
    try:
        array = np.asarray(values.toarray() if sp.issparse(values) else values, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold only numbers ({error})") from None
    is_masked = np.ma.isMaskedArray(values) and np.ma.is_masked(values)
    if is_masked or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite: fill in or remove the missing values")
    if ((array < minimum) | (array > maximum)).any():
        bounds = f"at least {minimum}" if maximum == np.inf else f"from {minimum} to {maximum}"
        raise ValueError(f"{name} must be {bounds}")
    try:
        return array if shape is None else np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} must fit the shape {shape}, not have {array.shape}") from None


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of a library without importing it: if it is not loaded, this is not one."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


@contextmanager
def naming_layer(layer: Hashable) -> Iterator[None]:
    """Put the layer's name in front of the input errors raised within."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if layer is None:
            raise
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"layer {layer!r}: {error}") from None
