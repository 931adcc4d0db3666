"""Writes indexes with the Java command, and compares them with dicts."""

import random
import struct
import subprocess
from pathlib import Path

import numpy as np
from google_crc32c import value as crc32c

import quintab
from quintab._words import turn

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "offheap/src/test/resources/fixtures"
PAGE = 4096
MIN, MAX = -(2**63), 2**63 - 1
SEED = 7
MISSING = -12345

Entries = dict[int, int]


def run(*arguments: object, stdin: str = "") -> str:
    """Runs the Java command, and returns what it prints."""
    command = [str(each) for each in (ROOT / "bin/quintab", *arguments)]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def build(path: Path, entries: Entries, shards: int = 0) -> Path:
    """Writes a frozen file, or a folder of shards."""
    rows = "".join(f"{key},{value}\n" for key, value in entries.items())
    kind = ["--shards", shards] if shards else ["--frozen"]
    run("build", "-", path, "--seed", SEED, "--allow-empty", *kind, stdin=rows)
    return path


def signed(number: int) -> int:
    return (number - MIN) % 2**64 + MIN


def random_entries(count: int, key_bits: int = 64, value_bits: int = 64) -> Entries:
    draw = random.Random(count).getrandbits
    return {signed(draw(key_bits)): signed(draw(value_bits)) for _ in range(count)}


def keys_of_one_bucket(blocks: range, bucket_bits: int) -> list[int]:
    """Returns the key of each block that falls in bucket 5 under SEED."""
    starts = [(block << bucket_bits) % 2**64 for block in blocks]
    return [signed(start + (5 - turn(start, SEED, bucket_bits)) % 2**bucket_bits) for start in starts]


def assert_holds(path: Path, entries: Entries, others: list[int] | None = None) -> None:
    """Compares every call with a dict, for its keys and for keys that are near them."""
    near = [signed(key ^ 1 << number % 64) for number, key in enumerate(entries)]
    keys = [*entries, *near, *(others or []), MIN, -1, 0, 1, MAX]
    with quintab.open(path) as index:
        assert len(index) == len(entries)
        assert index.get_many(np.array(keys), MISSING).tolist() == [entries.get(key, MISSING) for key in keys]
        sample = keys[:: 1 + len(keys) // 20_000]
        assert [index.get(key) for key in sample] == [entries.get(key) for key in sample]
        assert [key in index for key in keys[-100:]] == [key in entries for key in keys[-100:]]
        assert sorted(index.items()) == sorted(entries.items())


def with_header_field(data: bytes, offset: int, field: bytes) -> bytes:
    """Returns a file with a changed header, whose checksum and seal are right."""
    page = bytearray(data[:PAGE])
    page[offset : offset + len(field)] = field
    struct.pack_into("<I", page, 124, crc32c(bytes(page[:124])))
    struct.pack_into("<I", page, 132, crc32c(bytes(page[:128] + bytes(24) + page[152:])))
    return bytes(page) + data[PAGE:]
