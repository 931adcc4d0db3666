"""Searches and lists the entries of one frozen file. Keys and values are unsigned words here.

The array code works in place where that saves time, and relies on NumPy to give 0 for a shift by 64.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from ._errors import DamagedIndexError
from ._pages import Pages
from ._words import MASK, Words, digest, to_signed, turn, turn_many

CHUNK = 32768
"""How many keys to work on at once: enough to hide the cost of a NumPy call, and few enough to stay in cache."""

_FULL = 15
_LOW_NIBBLES = 0x0F0F0F0F0F0F0F0F
_EACH_BYTE = 0x0101010101010101


class FrozenFile:
    """A mapped frozen file.

    A lookup checks that the file has not been overwritten both before it reads, since reading past the end of a
    shorter file would kill the process, and afterwards, since the copy may have begun meanwhile.
    """

    def __init__(self, path: str, index_path: str) -> None:
        self._pages = Pages(path, index_path)
        self.header = header = self._pages.header
        self._bucket_mask = (1 << header.bucket_bits) - 1
        self._block_mask = (1 << header.block_bits) - 1
        self._width = header.block_bits + header.value_bits
        self._in_buckets = header.entries - header.overflowed
        self._entries_bit = 8 * header.directory_bytes
        self._overflow_start = header.directory_bytes + header.entry_bytes

    def get(self, key: int) -> int | None:
        """Returns a key's value, or None."""
        self._pages.check_not_overwritten()
        value = self._search(key)
        self._pages.check_not_overwritten()
        return value

    def get_many(self, keys: Words, missing: int) -> Words:
        """Returns each key's value, or `missing`."""
        values = np.empty_like(keys)
        self._pages.check_not_overwritten()
        for start in range(0, len(keys), CHUNK):
            values[start : start + CHUNK] = self._search_many(keys[start : start + CHUNK], missing)
        self._pages.check_not_overwritten()
        return values

    def batches(self) -> Iterator[tuple[Words, Words]]:
        """Yields all keys and values in batches, and then checks their digest."""
        total = 0
        self._pages.check_not_overwritten()
        for keys, values in self._list():
            self._pages.check_not_overwritten()
            total += digest(keys, values)
            yield keys, values
            self._pages.check_not_overwritten()
        if total & MASK != self.header.digest:
            raise DamagedIndexError(f"{self._pages.path} is damaged: its entries do not have its header's digest")

    def _search(self, key: int) -> int | None:
        header, width = self.header, self._width
        number, place = divmod(key + turn(key, header.seed, header.bucket_bits) & self._bucket_mask, 48)
        record = self._pages.read(32 * number, 32 * number + 32)
        size = record >> 4 * place & 15
        if size == 0:
            return None
        third = place >> 4
        rank = (record >> 210) + (record >> 183 + 9 * third & 511 if third else 0)
        rank += _sum_nibbles((record & (1 << 4 * place) - 1) >> 64 * third)
        self._check_rank(rank + size)
        bit = self._entries_bit + rank * width
        entries = self._pages.read(bit >> 3, bit + size * width + 7 >> 3) >> (bit & 7)
        block = (key - header.key_base & MASK) >> header.bucket_bits
        for _ in range(size):
            if entries & self._block_mask == block:
                return header.value_base + ((entries & (1 << width) - 1) >> header.block_bits) & MASK
            entries >>= width
        return self._search_overflow(key) if size == _FULL else None

    def _search_overflow(self, key: int) -> int | None:
        starts = range(self._overflow_start, self._overflow_start + 16 * self.header.overflowed, 16)
        read = self._pages.read
        at = bisect_left(starts, to_signed(key), key=lambda start: to_signed(read(start, start + 8)))
        if at < len(starts) and read(starts[at], starts[at] + 8) == key:
            return read(starts[at] + 8, starts[at] + 16)
        return None

    def _search_many(self, keys: Words, missing: int) -> Words:
        header = self.header
        buckets = turn_many(keys, header.seed, header.bucket_bits)
        buckets += keys
        buckets &= self._bucket_mask
        sizes, ranks = self._locate(buckets)
        bits = self._check_entries(ranks, sizes)
        blocks = keys - header.key_base
        blocks >>= header.bucket_bits

        # Each round moves on the keys whose entry has another block and is not the last of its bucket.
        entries = self._read_words(bits)
        moving = ((entries & self._block_mask != blocks) & (sizes > 1)).nonzero()[0]
        seen = 1
        while len(moving):
            seen += 1
            bits[moving] = next_bits = bits.take(moving) + self._width
            entries[moving] = next_entries = self._read_words(next_bits)
            differs = next_entries & self._block_mask != blocks.take(moving)
            moving = moving.compress(differs & (sizes.take(moving) > seen))
        found = (entries & self._block_mask == blocks) & (sizes != 0)
        values = np.where(found, self._values(entries, bits), np.uint64(missing))

        if header.overflowed and len(full := np.flatnonzero((sizes == _FULL) & ~found)):
            overflow = self._overflow()
            at = overflow[:-1, 0].view("<i8").searchsorted(keys[full].view(np.int64))
            listed = overflow[at, 0] == keys[full]
            values[full[listed]] = overflow[at[listed], 1]
        return values

    def _list(self) -> Iterator[tuple[Words, Words]]:
        header = self.header
        for first in range(0, self._bucket_mask + 1, CHUNK):
            buckets = np.arange(first, min(first + CHUNK, self._bucket_mask + 1), dtype=np.uint64)
            sizes, ranks = self._locate(buckets)
            self._check_entries(ranks, sizes)
            buckets = buckets.repeat(sizes.view(np.int64))
            bits = (np.arange(len(buckets), dtype=np.uint64) + ranks[0]) * self._width + self._entries_bit
            entries = self._read_words(bits)
            starts = ((entries & self._block_mask) << header.bucket_bits) + header.key_base
            keys = starts + (buckets - turn_many(starts, header.seed, header.bucket_bits) & self._bucket_mask)
            yield keys, self._values(entries, bits)
        for first in range(0, header.overflowed, CHUNK):
            pairs = self._overflow()[first : first + CHUNK].astype(np.uint64)
            yield pairs[:, 0], pairs[:, 1]

    def _locate(self, buckets: Words) -> tuple[Words, Words]:
        """Returns the size and the rank of each bucket. A record is three words of sizes and one of sums."""
        groups = buckets >> 4
        records = groups // 3
        at = groups + records
        self._pages.check_many(at, 64)
        sizes = self._pages.words.take(at.view(np.int64))
        sums = self._pages.words.take((at | 3).view(np.int64))
        shifts = (buckets & 15) << 2
        ranks = _sum_nibbles_many(sizes << 64 - shifts)
        ranks += sums >> 18
        sums <<= 9
        sums >>= (at & 3) * 9
        sums &= 511
        ranks += sums
        sizes >>= shifts
        sizes &= 15
        return sizes, ranks

    def _check_entries(self, ranks: Words, sizes: Words) -> Words:
        """Checks the first and the last page of some buckets, and returns the bit at which each starts."""
        ends: Words = ranks + sizes
        self._check_rank(int(ends.max()))
        ends *= self._width
        ends += self._entries_bit - 1
        starts = ranks * self._width
        starts += self._entries_bit
        self._pages.check_many(starts, 1)
        self._pages.check_many(ends, 1)
        return starts

    def _check_rank(self, end_rank: int) -> None:
        if end_rank > self._in_buckets:
            raise DamagedIndexError(f"{self._pages.path} is damaged: its directory points past its entries")

    def _read_words(self, bits: Words) -> Words:
        """Returns the 64 bits from each bit on. Those past the bucket's end are unchecked, and must be dropped."""
        at = (bits >> 6).view(np.int64)
        shifts = bits & 63
        low, high = self._pages.words.take(at), self._pages.words[1:].take(at)
        low >>= shifts
        high <<= 64 - shifts
        low |= high
        return low

    def _values(self, entries: Words, bits: Words) -> Words:
        """Returns the values of some entries, given the first 64 bits of each and where it starts."""
        header = self.header
        fields = entries >> header.block_bits if self._width <= 64 else self._read_words(bits + header.block_bits)
        fields &= (1 << header.value_bits) - 1
        fields += header.value_base
        return fields

    def _overflow(self) -> Words:
        """Returns the overflow list, checked, as rows of a key and a value."""
        start, end = self._overflow_start, self._overflow_start + 16 * self.header.overflowed
        self._pages.check_range(start, end)
        return self._pages.words[start // 8 : end // 8].reshape(-1, 2)


def _sum_nibbles(word: int) -> int:
    return ((word & _LOW_NIBBLES) + (word >> 4 & _LOW_NIBBLES)) * _EACH_BYTE >> 56 & 255


def _sum_nibbles_many(words: Words) -> Words:
    sums = words >> 4
    sums &= _LOW_NIBBLES
    sums += words & _LOW_NIBBLES
    sums *= _EACH_BYTE
    sums >>= 56
    return sums
