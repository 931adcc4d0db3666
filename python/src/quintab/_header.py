"""Reads and checks the header of a frozen file."""

import shlex
import struct
from dataclasses import dataclass

from google_crc32c import value as crc32c

from ._errors import DamagedIndexError, NotFrozenError, UnsupportedFormatError

PAGE = 4096
FIXED_CRC = slice(124, 128)

_MAGIC = b"\x89QTAB\r\n\x1a"
_VERSION = 4
_TABLE, _FROZEN, _DICTIONARY = 1, 2, 3


@dataclass(frozen=True, slots=True)
class Header:
    """The fields of a header that a reader needs, and the lengths in bytes that follow from them."""

    seed: int
    entries: int
    overflowed: int
    identity: int
    key_base: int
    value_base: int
    block_bits: int
    value_bits: int
    bucket_bits: int
    digest: int

    @property
    def directory_bytes(self) -> int:
        return _round_up(32 * _round_up(1 << self.bucket_bits, 48) // 48, PAGE)

    @property
    def entry_bytes(self) -> int:
        return _round_up((self.entries - self.overflowed) * (self.block_bits + self.value_bits), 64) // 8

    @property
    def paged_bytes(self) -> int:
        return self.directory_bytes + _round_up(self.entry_bytes + 16 * self.overflowed + 16, 64)

    @property
    def sum_bytes(self) -> int:
        return _round_up(8 + 4 * _round_up(self.paged_bytes, PAGE) // PAGE, PAGE)


def parse_header(page: bytes, file_bytes: int, path: str, index_path: str) -> Header:
    """Parses a file's first page. `index_path` is what a command would be given: the file, or a shard's folder."""
    if not _MAGIC.startswith(page[:8]):
        raise UnsupportedFormatError(f"{path} is not a Quintab index, or its first bytes are damaged")
    if len(page) < PAGE:
        raise DamagedIndexError(f"{path} is truncated: it has {len(page)} bytes, which is less than a header")
    if page[FIXED_CRC] != _crc_bytes(page[:124]):
        raise DamagedIndexError(f"{path} is damaged: its header fails its checksum")
    version, kind, flags, length = struct.unpack_from("<IIQQ", page, 8)
    if version > _VERSION:
        raise UnsupportedFormatError(f"{path} has the newer format version {version}; upgrade this package")
    if kind == _DICTIONARY:
        raise UnsupportedFormatError(f"{path} is a dictionary, which this package does not read; see `quintab dump`")
    if flags or kind not in (_TABLE, _FROZEN):
        raise UnsupportedFormatError(f"{path} has an unknown kind ({kind}) or flags ({flags:#x}); upgrade this package")
    argument = shlex.quote(index_path)
    if kind == _TABLE:
        raise NotFrozenError(f"{path} is a table, not frozen; copy it with `quintab freeze {argument} OUTPUT`")
    if version != _VERSION:
        raise UnsupportedFormatError(
            f"{path} has the old format version {version}; convert it with `quintab upgrade {argument}`"
        )
    if page[128:136] != b"OKAY" + _crc_bytes(page[:128] + bytes(24) + page[152:]):
        raise DamagedIndexError(f"{path} is damaged: its header does not match its seal")
    if any(page[152:160]):
        raise UnsupportedFormatError(f"{path} has unknown features; upgrade this package")
    if file_bytes != length:
        cause = "truncated" if file_bytes < length else "too long"
        raise DamagedIndexError(f"{path} is {cause}: it has {file_bytes} bytes, and its header says {length}")
    header = Header(*struct.unpack_from("<QQQ8xQ8xQQ4xBBB169xQ", page, 32))
    if not (
        7 <= header.bucket_bits <= 44
        and header.block_bits <= 64 - header.bucket_bits
        and header.value_bits <= 64
        and header.overflowed <= header.entries < 1 << 46
        and header.key_base % (1 << header.bucket_bits) == 0
        and length == PAGE + header.sum_bytes + header.paged_bytes
    ):
        raise DamagedIndexError(f"{path} is damaged: its header describes an impossible layout")
    return header


def _round_up(number: int, unit: int) -> int:
    return -(-number // unit) * unit


def _crc_bytes(data: bytes) -> bytes:
    return struct.pack("<I", crc32c(data))
