"""Reads Quintab's frozen files and shard folders, which map 64-bit keys to 64-bit values."""

from ._errors import DamagedIndexError, NotFrozenError, QuintabError, UnsupportedFormatError
from ._index import Index, open

__all__ = ["DamagedIndexError", "Index", "NotFrozenError", "QuintabError", "UnsupportedFormatError", "open"]
