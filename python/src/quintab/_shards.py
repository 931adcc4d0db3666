"""Opens the shards that a folder's manifest names."""

import os
import re
from pathlib import Path

from google_crc32c import value as crc32c

from ._errors import DamagedIndexError, UnsupportedFormatError
from ._frozen import FrozenFile


def open_shards(folder: str) -> list[FrozenFile]:
    """Opens a folder's shards, and starts again if a rebuild takes them away meanwhile."""
    manifest = _read_manifest(folder)
    while True:
        try:
            return [_open_shard(folder, *shard) for shard in _parse_manifest(manifest, folder)]
        except DamagedIndexError:
            previous, manifest = manifest, _read_manifest(folder)
            if manifest == previous:
                raise


def _read_manifest(folder: str) -> str:
    try:
        return Path(folder, "manifest").read_bytes().decode("latin-1")
    except FileNotFoundError:
        raise UnsupportedFormatError(f"{folder} is not a folder of shards, or has lost its manifest") from None


def _parse_manifest(text: str, folder: str) -> list[tuple[str, int, int]]:
    """Returns the name, the number of entries and the digest of each shard."""
    summed = re.fullmatch(r"(.*\n)crc32c ([0-9a-f]{8})\n", text, re.DOTALL)
    if summed and crc32c(summed[1].encode("latin-1")) != int(summed[2], 16):
        raise DamagedIndexError(f"{folder} is damaged: its manifest fails its checksum")
    version = re.match(r"quintab-shards (\d+)\n", text)
    if version and version[1] != "1":
        raise UnsupportedFormatError(f"{folder} has the newer manifest version {version[1]}; upgrade this package")
    head = summed and re.fullmatch(r"quintab-shards 1\nrouting (\S+)\nshards (\d{1,5})\n(.*)", summed[1], re.DOTALL)
    if not head:
        raise DamagedIndexError(f"{folder} is damaged: its manifest is truncated or malformed")
    if head[1] != "fmix64":
        raise UnsupportedFormatError(f"{folder} has the unknown routing {head[1]}; upgrade this package")
    shards = []
    for number, line in enumerate(head[3].splitlines()):
        shard = re.fullmatch(r"(shard-(\d{5})-[0-9a-f]{16}\.qtab) (\d{1,19}) ([0-9a-f]{16})", line)
        if not shard or int(shard[2]) != number:
            raise DamagedIndexError(f"{folder} is damaged: its manifest has a bad line for shard {number}")
        shards.append((shard[1], int(shard[3]), int(shard[4], 16)))
    if not 1 <= len(shards) == int(head[2]) <= 65536:
        raise DamagedIndexError(f"{folder} is damaged: its manifest lists {len(shards)} of {head[2]} shards")
    return shards


def _open_shard(folder: str, name: str, entries: int, digest: int) -> FrozenFile:
    try:
        shard = FrozenFile(os.path.join(folder, name), folder)
    except FileNotFoundError:
        raise DamagedIndexError(f"{folder} is damaged: the shard {name} is missing") from None
    if (shard.header.entries, shard.header.digest) != (entries, digest):
        raise DamagedIndexError(f"{folder} is damaged: the shard {name} is stale, as it does not match the manifest")
    return shard
