"""Arrays as the bytes of a forecast."""

import numpy as np

from paxwave.arrays import Floats

DROPPED_BITS = 16
"""Of an arrival's 32. What is left is true to 0.4%, and compresses to little over half the size."""


def packed(values: Floats) -> bytes:
    return values.astype("<f4").tobytes()


def packed_arrivals(arrivals_veh: Floats) -> bytes:
    """Rounded, since these are most of a forecast and their last digits are noise."""
    bits = arrivals_veh.astype("<f4").view("<u4")
    bits += 1 << (DROPPED_BITS - 1)
    bits &= (1 << 32) - (1 << DROPPED_BITS)
    return bits.tobytes()


def unpacked(values: bytes) -> Floats:
    return np.frombuffer(values, "<f4").astype(np.float64)
