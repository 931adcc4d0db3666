"""Turns keys into unsigned 64-bit words, and hashes them as docs/format.md says.

NumPy's arrays wrap around silently but its scalars warn, so each hash has one form for ints and one for arrays.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Words: TypeAlias = NDArray[Any]
"""An array of uint64. NumPy's stubs take the result of such an array and an int to be signed, so it cannot say so."""

MASK = (1 << 64) - 1
GOLDEN = 0x9E3779B97F4A7C15
_SPREAD = 0xD6E8FEB86659FD93


def to_word(number: object, role: str = "a key") -> int:
    """Returns the 64 bits of a signed or unsigned integer, and refuses anything else."""
    if type(number) is not int:
        if not isinstance(number, (int, np.integer)) or isinstance(number, (bool, np.timedelta64)):
            raise TypeError(f"{role} must be an integer, not {type(number).__name__}: {number!r:.40}")
        number = int(number)
    if not -(1 << 63) <= number <= MASK:
        raise OverflowError(f"{role} must be from -2**63 to 2**64 - 1, not {number}")
    return number & MASK


def to_signed(word: int) -> int:
    """Returns the signed integer that has the bits of a word."""
    return word - (word >> 63 << 64)


def to_integer_array(keys: object) -> NDArray[Any]:
    """Returns the keys exactly, as an array of any integer type. An array of such a type is not copied."""
    if isinstance(keys, Sequence) and not isinstance(keys, (str, bytes)):
        return _from_sequence(keys)
    if isinstance(keys, np.ma.MaskedArray) and np.any(keys.mask):
        raise TypeError("keys must be integers, but some are masked; drop or fill those first")
    array = np.asarray(keys)
    kind = array.dtype.kind
    if kind in "iu":
        return array
    if kind == "O" or array.size == 0:
        return _from_sequence(array.ravel().tolist()).reshape(array.shape)
    if kind == "f":
        raise TypeError(
            f"keys must be integers, not floats ({array.dtype}), which lose digits. "
            "A pandas integer column with nulls becomes floats: read it with dtype='Int64', and drop or fill the nulls"
        )
    name = {"b": "bools", "S": "strings", "U": "strings", "M": "dates", "m": "durations"}.get(kind, "this type")
    raise TypeError(f"keys must be integers, not {name} ({array.dtype})")


def _from_sequence(keys: Sequence[Any]) -> NDArray[Any]:
    # Left to itself, NumPy would read True as 1, and would turn [-1, 2**63] into floats.
    types = set(map(type, keys))
    if types <= {int, np.int64}:
        try:
            return np.array(keys, dtype=np.int64)
        except OverflowError:
            pass
    elif all(issubclass(each, (list, tuple, np.ndarray)) for each in types):
        return np.stack([to_integer_array(row).astype(np.uint64) for row in keys])
    return np.fromiter(map(to_word, keys), np.uint64, len(keys))


def mix(x: int) -> int:
    """Returns SplitMix64's finalizer of x modulo 2**64."""
    x &= MASK
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def mix_many(words: Words) -> Words:
    """Returns `mix` of each word."""
    x: Words = words ^ words >> 30
    x *= 0xBF58476D1CE4E5B9
    x ^= x >> 27
    x *= 0x94D049BB133111EB
    x ^= x >> 31
    return x


def turn(key: int, seed: int, bucket_bits: int) -> int:
    """Returns how far a key's block is rotated over the buckets."""
    x = (seed + (key >> bucket_bits)) * GOLDEN & MASK
    return ((x ^ x >> 32) * _SPREAD & MASK) >> 64 - bucket_bits


def turn_many(keys: Words, seed: int, bucket_bits: int) -> Words:
    """Returns `turn` of each key."""
    x: Words = keys >> bucket_bits
    x += seed
    x *= GOLDEN
    x ^= x >> 32
    x *= _SPREAD
    x >>= 64 - bucket_bits
    return x


def digest(keys: Words, values: Words) -> int:
    """Returns the digest of some entries."""
    return int(mix_many(mix_many(keys + GOLDEN) + values + 0x5B1D7C3EA947F26B).sum())


def route(key: int, shards: int) -> int:
    """Returns the number of a key's shard."""
    x = (key ^ key >> 33) * 0xFF51AFD7ED558CCD & MASK
    x = (x ^ x >> 33) * 0xC4CEB9FE1A85EC53 & MASK
    return (x >> 32) * shards >> 32


def route_many(keys: Words, shards: int) -> NDArray[np.uint16]:
    """Returns the number of each key's shard."""
    x: Words = (keys ^ keys >> 33) * 0xFF51AFD7ED558CCD
    x = (x ^ x >> 33) * 0xC4CEB9FE1A85EC53
    return ((x >> 32) * shards >> 32).astype(np.uint16)
