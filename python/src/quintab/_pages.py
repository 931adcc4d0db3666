"""Maps a frozen file, and checks its pages as they are needed."""

import mmap
import os
import struct
import sys
from typing import Any

import numpy as np
from google_crc32c import value as crc32c

from ._errors import DamagedIndexError
from ._header import FIXED_CRC, PAGE, parse_header
from ._words import GOLDEN, Words, mix

_SUMS_MARKER = b"\x89QSUM\r\n\x1a"
_MAP_OPTIONS: dict[str, Any] = {"trackfd": False} if sys.version_info >= (3, 13) and os.name == "posix" else {}


class Pages:
    """The part of a frozen file that has page sums. Offsets count from its start, which is that of the directory.

    The file is unmapped when the last reference goes, so no thread can lose it in mid-lookup. Two threads
    may both check a page, which does no harm.
    """

    def __init__(self, path: str, index_path: str) -> None:
        with open(path, "rb") as file:
            first_page = file.read(PAGE)
            self.header = parse_header(first_page, os.fstat(file.fileno()).st_size, path, index_path)
            self._mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ, **_MAP_OPTIONS)
        self.path = path
        if self._mapping[PAGE : PAGE + 8] != _SUMS_MARKER:
            raise DamagedIndexError(f"{path} is damaged: its page sums lack their marker")
        self._fixed_crc = first_page[FIXED_CRC]
        self._start = PAGE + self.header.sum_bytes
        self._checked = bytearray(-(-self.header.paged_bytes // PAGE))
        self._checked_below = 0
        self.words: Words = np.frombuffer(self._mapping, "<u8", offset=self._start)

    def read(self, start: int, end: int) -> int:
        """Returns a range of bytes as one number, after checking its pages."""
        self.check_range(start, end)
        return int.from_bytes(self._mapping[self._start + start : self._start + end], "little")

    def check_range(self, start: int, end: int) -> None:
        """Checks the pages of a range of bytes."""
        while (page := self._checked.find(0, start // PAGE, (end + PAGE - 1) // PAGE)) >= 0:
            self._check(page)
            start = page * PAGE

    def check_many(self, offsets: Words, unit_bits: int) -> None:
        """Checks the pages of some offsets, which count in units of so many bits."""
        first_unchecked = self._checked.find(0, self._checked_below)
        self._checked_below = len(self._checked) if first_unchecked < 0 else first_unchecked
        if first_unchecked >= 0:
            pages = (offsets // (8 * PAGE // unit_bits)).view(np.int64)
            checked = np.frombuffer(self._checked, np.bool_).take(pages)
            if not checked.all():
                for page in np.unique(pages[~checked]).tolist():
                    self._check(page)

    def check_not_overwritten(self) -> None:
        """Raises an exception if another file has been copied over this one."""
        if self._mapping[FIXED_CRC] != self._fixed_crc:
            raise DamagedIndexError(f"{self.path} was overwritten while it was open; replace an index by renaming")

    def _check(self, page: int) -> None:
        offset = self._start + page * PAGE
        salt = mix(self.header.identity + (page + 1) * GOLDEN) & 0xFFFFFFFF
        (expected,) = struct.unpack_from("<I", self._mapping, PAGE + 8 + 4 * page)
        if crc32c(self._mapping[offset : offset + PAGE]) ^ salt != expected:
            raise DamagedIndexError(f"{self.path} is damaged: page {offset // PAGE} fails its checksum")
        self._checked[page] = 1
