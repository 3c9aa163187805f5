"""Random numbers that both ends of an edge, in every layer, agree on without being told."""

import numpy as np

from .compiled import step


@step
def uniform(i: int, j: int, salt: int) -> float:
    """Hash a pair into [0, 1)."""
    bits = mixed(np.uint64(min(i, j)) << np.uint64(32) | np.uint64(max(i, j)), salt)
    return np.int64(bits >> np.uint64(32)) / 2**32


@step
def mixed(bits: np.uint64, salt: int) -> np.uint64:
    """Mix 64 bits as SplitMix64 mixes its state (Steele, Lea and Flood, 2014)."""
    bits += np.uint64(salt) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
