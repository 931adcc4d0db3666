"""What the calls accept and refuse."""

import datetime
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from support import MAX, MIN, build

import quintab

ENTRIES = {MIN: 1, -1: 2, 0: 0, 1: -4, 2: 5, 100: 6, 255: 7, 2**53 + 1: 8, MAX: 9}


@pytest.fixture(scope="module", params=[0, 3], ids=["file", "shards"])
def path(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(tmp_path_factory.mktemp("inputs") / "index", ENTRIES, request.param)


@pytest.fixture
def index(path: Path) -> quintab.Index:
    return quintab.open(str(path))


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ([1, 3, -1], [-4, 99, 2]),
        ((2**64 - 1, -1, 2**63, 2**53 + 1, 2**53), [2, 2, 1, 8, 99]),
        ([np.uint64(2**53 + 1), np.int8(-1), 2], [8, 2, 5]),
        ([[-1, 2**63], np.array([2, 3], np.uint8)], [[2, 1], [5, 99]]),
        (range(MAX, MAX + 2), [9, 1]),
        (np.array([2**64 - 1, 2**63], np.uint64), [2, 1]),
        (np.array([2**64 - 1, -1], object), [2, 2]),
        (np.array([255], np.uint8), [7]),
        (np.array(100), 6),
        (np.arange(6)[::-2], [99, 99, -4]),
        (np.arange(6).reshape(2, 3).T, [[0, 99], [-4, 99], [5, 99]]),
        (np.ma.array([1, 2]), [-4, 5]),
        (pd.Series([2**53 + 1, -1], index=[7, 3]), [8, 2]),
        (pd.Series([2**53 + 1, -1], dtype="Int64"), [8, 2]),
        (pd.Series([2**64 - 1], dtype="UInt64"), [2]),
        (pd.Series([2, 1], dtype="category"), [5, -4]),
        (pd.Index([2]), [5]),
        ([], []),
        (np.array([]), []),
        (np.zeros((2, 0), np.int32), [[], []]),
    ],
)
def test_accepts(index: quintab.Index, keys: Any, values: Any) -> None:
    found = index.get_many(keys, 99)
    assert (type(found), found.dtype, found.tolist()) == (np.ndarray, np.int64, values)


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", ">i4", "<i8", ">i8", "u2", ">u4", "<u8", ">u8"])
def test_accepts_and_never_changes_any_integer_array(index: quintab.Index, dtype: str) -> None:
    keys = np.array([100, 3, -1 if "i" in dtype else 2], dtype)
    keys.flags.writeable = False
    assert index.get_many(keys, 99).tolist() == [6, 99, 2 if "i" in dtype else 5]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (np.array([1.0]), "floats"),
        ([1, 2.0], "float"),
        ([1, True], "bool"),
        ([[1], [True]], "bool"),
        (np.array([True]), "bools"),
        (["1"], "str"),
        ("12", "strings"),
        (b"12", "strings"),
        ([1, None], "None"),
        ({1}, "set"),
        ([datetime.date(2020, 1, 1)], "date"),
        ([np.array([1], "datetime64[ns]")], "dates"),
        ([np.timedelta64(1, "ns")], "timedelta"),
        (np.ma.array([1, 2], mask=[False, True]), "masked"),
        (pd.Series([1, None]), "nulls becomes floats"),
        (pd.Series([1, None], dtype="Int64"), "nulls|<NA>"),
        (pd.Series(["1"]), "str"),
    ],
)
def test_refuses(index: quintab.Index, keys: Any, cause: str) -> None:
    with pytest.raises(TypeError, match=cause):
        index.get_many(keys, 0)


@pytest.mark.parametrize(
    ("bad", "error"), [(2**64, OverflowError), (MIN - 1, OverflowError), (1.0, TypeError), (True, TypeError)]
)
def test_refuses_a_bad_number_anywhere(index: quintab.Index, bad: Any, error: type[Exception]) -> None:
    for call in (index.get, index.__contains__, lambda key: index.get_many([1, key], 0)):
        with pytest.raises(error, match="a key must be"):
            call(bad)
    with pytest.raises(error, match="`missing` must be"):
        index.get_many([1], bad)


def test_single_keys_and_defaults(index: quintab.Index) -> None:
    assert [index.get(key, "no") for key in (2**64 - 1, np.uint64(2**63), np.int8(1), 0, 3)] == [2, 1, -4, 0, "no"]
    assert 0 in index
    assert [index.get_many([3], missing)[0] for missing in (-1, 2**64 - 1, np.uint64(2**63))] == [-1, -1, MIN]


def test_needs_little_memory_besides_the_result(index: quintab.Index) -> None:
    keys = np.arange(2_000_000, dtype=np.int32)
    tracemalloc.start()
    try:
        values = index.get_many(keys, 99)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < values.nbytes + 10_000_000


def test_use_after_close(index: quintab.Index) -> None:
    with index:
        items = index.items()
        next(items)
    index.close()
    for call in (lambda: index.get(1), lambda: index.get_many([], 0), index.__len__, index.items, items.__next__):
        with pytest.raises(ValueError, match="closed"):
            call()


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux")
def test_close_unmaps(index: quintab.Index, path: Path) -> None:
    def mappings() -> int:
        return Path("/proc/self/maps").read_text().count(str(path))

    index.get_many([1], 0)
    before = mappings()
    index.close()
    assert mappings() < before
