"""The public view of a frozen file or of a folder of shards."""

import os
from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._frozen import CHUNK, FrozenFile
from ._shards import open_shards
from ._words import Words, route, route_many, to_integer_array, to_signed, to_word

_Integer: TypeAlias = "int | np.integer[Any]"
_Default = TypeVar("_Default")


class Index:
    """A read-only map from 64-bit keys to signed 64-bit values, as `open` returns it. Threads may share it.

    Keys run from -2**63 to 2**64 - 1, and those from 2**63 up are the same keys as the negative ones.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = path = os.fspath(path)
        self._files: list[FrozenFile] | None = open_shards(path) if os.path.isdir(path) else [FrozenFile(path, path)]

    @overload
    def get(self, key: _Integer) -> int | None: ...
    @overload
    def get(self, key: _Integer, default: _Default) -> int | _Default: ...
    def get(self, key: _Integer, default: object = None) -> object:
        """Returns a key's value, or `default` if the key is absent."""
        files = self._open_files()
        word = to_word(key)
        value = files[route(word, len(files)) if len(files) > 1 else 0].get(word)
        return default if value is None else to_signed(value)

    def get_many(self, keys: ArrayLike, missing: _Integer) -> NDArray[np.int64]:
        """Returns the values of an array, a list or a pandas column of integers, in an array of the same shape.

        An absent key gets `missing`, which may be signed or unsigned.
        """
        files = self._open_files()
        missing_word = to_word(missing, "`missing`")
        array = to_integer_array(keys)
        flat = array.reshape(-1) if array.ndim == 1 or array.flags.c_contiguous else array.flat
        values = np.empty(array.size, np.uint64)
        step = CHUNK * min(len(files), 64)  # Each shard should get about a chunk, within a bound on memory.
        for start in range(0, array.size, step):
            words = flat[start : start + step].astype(np.uint64)
            values[start : start + step] = _get_from_shards(files, words, missing_word)
        return values.view(np.int64).reshape(array.shape)

    def items(self) -> Iterator[tuple[int, int]]:
        """Yields each key and value, both signed, in no useful order. It checks each file's digest at its end."""
        return self._items(self._open_files())

    def close(self) -> None:
        """Lets go of the files, which are unmapped as soon as no call or iterator is using them."""
        self._files = None

    def __contains__(self, key: _Integer) -> bool:
        return self.get(key) is not None

    def __len__(self) -> int:
        return sum(file.header.entries for file in self._open_files())

    def __enter__(self) -> "Index":
        self._open_files()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _items(self, files: list[FrozenFile]) -> Iterator[tuple[int, int]]:
        for file in files:
            for keys, values in file.batches():
                for item in zip(keys.view(np.int64).tolist(), values.view(np.int64).tolist(), strict=True):
                    self._open_files()
                    yield item

    def _open_files(self) -> list[FrozenFile]:
        files = self._files
        if files is None:
            raise ValueError(f"the index {self._path} is closed")
        return files


def open(path: str | os.PathLike[str]) -> Index:
    """Maps a frozen file or a folder of shards. A `QuintabError` says why one cannot be read."""
    return Index(path)


def _get_from_shards(files: list[FrozenFile], keys: Words, missing: int) -> Words:
    if len(files) == 1:
        return files[0].get_many(keys, missing)
    shards = route_many(keys, len(files))
    order = shards.argsort(kind="stable")  # This is a radix sort for 16 bits.
    counts = np.bincount(shards)
    ends = counts.cumsum()
    values = np.empty_like(keys)
    for shard in np.flatnonzero(counts).tolist():
        places = order[ends[shard] - counts[shard] : ends[shard]]
        values[places] = files[shard].get_many(keys.take(places), missing)
    return values
