"""The arrays of results: read-only, and where they are large, built only on use."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

T = TypeVar("T")

MAX_ENTRIES = 1_000_000_000  # of an array that is built on first use


def frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


class ReadOnlyArrays:
    """Base of the result dataclasses: their arrays are read-only, also after unpickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


class Uncached:
    """Base of the dataclasses that are pickled without what their properties have cached."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {x.name: vars(self)[x.name] for x in fields(self) if x.name in vars(self)}


class Compact(Uncached, ABC):
    """A large array, kept in a smaller form until it is asked for."""

    remedy: ClassVar[str]  # what to do if it is too large

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def build(self) -> np.ndarray: ...

    @cached_property
    def array(self) -> np.ndarray:
        return frozen(self.build())


def built_on_use(name: str) -> Callable[[type[T]], type[T]]:
    """Let a dataclass's field be given a `Compact`, and yet read as an array."""

    def read(instance: Any) -> np.ndarray | None:
        value = vars(instance)[name]
        if not isinstance(value, Compact):
            return value
        if math.prod(value.shape) > MAX_ENTRIES:
            size = " × ".join(f"{length:,}" for length in value.shape)
            raise ValueError(
                f"{name} would hold {size} numbers, more than the limit of {MAX_ENTRIES:,}: "
                f"{value.remedy}"
            )
        return value.array

    def decorate(owner: type[T]) -> type[T]:
        setattr(owner, name, property(read, lambda self, value: vars(self).update({name: value})))
        return owner

    return decorate
