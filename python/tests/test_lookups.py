"""Every call agrees with a dict, on files that Java has just written."""

import random
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import (
    FIXTURES,
    MAX,
    MIN,
    ROOT,
    assert_holds,
    build,
    keys_of_one_bucket,
    random_entries,
    run,
    signed,
)

import quintab
from quintab._words import route

DATA = ROOT.parent / "shared/data"
KEY_SETS = {
    "none": {},
    "one": {42: -7},
    "extremes": {MIN: MAX, MIN + 1: 0, -1: -1, 0: MIN, 1: 1, MAX: MIN},
    "dense": {key: key * 3 for key in range(-50_000, 50_000)},
    "around 2**63": {signed(MAX + step): signed(MAX - step) for step in range(-1000, 1000)},
    "strided": {key << 32: 9 for key in range(-2000, 2000)},
    "no bits": dict.fromkeys(range(128, 200), 9),
    "random": random_entries(100_000, 40, 32),
}


@pytest.mark.parametrize("name", KEY_SETS)
def test_frozen_file(name: str, tmp_path: Path) -> None:
    assert_holds(build(tmp_path / "index", KEY_SETS[name]), KEY_SETS[name])


@pytest.mark.parametrize(("name", "shards"), [("none", 3), ("one", 1), ("extremes", 300), ("random", 3)])
def test_shards(name: str, shards: int, tmp_path: Path) -> None:
    assert_holds(build(tmp_path / "index", KEY_SETS[name], shards), KEY_SETS[name])


@pytest.mark.parametrize("key_bits", [range(64, -1, -1), range(65), [64] * 65], ids=["falling", "rising", "widest"])
def test_every_width(key_bits: list[int], tmp_path: Path) -> None:
    """Shard i gets values of i bits, so that one run of Java writes every width."""
    draw = random.Random(1).getrandbits
    entries = {}
    for shard in range(65):
        candidates = dict.fromkeys(signed(draw(max(10, key_bits[shard]))) for _ in range(4000))
        keys = [key for key in candidates if route(key % 2**64, 65) == shard]
        values = [0, 2**shard - 1, *(draw(shard) for _ in keys)]
        entries |= {key: value - 2**shard // 2 for key, value in zip(keys, values, strict=False)}
    folder = build(tmp_path / "index", entries, 65)
    assert [shard.read_bytes()[101] for shard in sorted(folder.glob("shard-*"))] == list(range(65))
    assert_holds(folder, entries)


@pytest.mark.parametrize(("count", "bucket_bits"), [(15, 7), (16, 7), (1000, 9)])
def test_keys_that_overflow_a_bucket(count: int, bucket_bits: int, tmp_path: Path) -> None:
    keys = keys_of_one_bucket(range(-count - 1, count), bucket_bits)
    entries = {key: signed(key * 2**50 + 1) for key in keys[1::2]}
    path = build(tmp_path / "index", entries)
    assert struct.unpack_from("<Q", path.read_bytes(), 48) == (count - 15,)
    assert_holds(path, entries, others=keys)


@pytest.mark.parametrize("name", ["v4/frozen.qtab", "v4/shards"])
def test_stored_index(name: str) -> None:
    rows = (line.split(",") for line in run("dump", FIXTURES / name).splitlines())
    assert_holds(FIXTURES / name, {int(key): int(value) for key, value in rows})


def test_threads_share_an_index(tmp_path: Path) -> None:
    entries = KEY_SETS["random"]
    parts = np.array_split(np.array(list(entries)), 16)
    with quintab.open(build(tmp_path / "index", entries)) as index, ThreadPoolExecutor(4) as pool:
        values = np.concatenate(list(pool.map(lambda keys: index.get_many(keys, -1), parts)))
    assert values.tolist() == list(entries.values())


@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")
@pytest.mark.parametrize("kind", ["--frozen", "--shards=8"])
def test_map_importer(kind: str, tmp_path: Path) -> None:
    run("build", DATA / "osm-andorra-node-ids.csv.gz", tmp_path / "nodes", kind)
    references = pd.read_csv(DATA / "osm-andorra-way-node-refs-trace.csv.gz", header=None)[0]
    with quintab.open(tmp_path / "nodes") as index:
        assert len(index) == 246_028
        assert sum(value for _, value in index.items()) % 2**64 == 14881749348569839793
        positions = index.get_many(references, MIN)
    assert np.count_nonzero(positions != MIN) == 263_705
    assert int(positions.view(np.uint64).sum()) == 12223741014932241290
