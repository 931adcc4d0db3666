"""An index that cannot be read gives an exception that names the cause, and never a wrong answer."""

import contextlib
import random
import shutil
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from google_crc32c import value as crc32c
from support import (
    FIXTURES,
    MISSING,
    PAGE,
    assert_holds,
    build,
    keys_of_one_bucket,
    random_entries,
    run,
    with_header_field,
)

import quintab
from quintab import DamagedIndexError, NotFrozenError, QuintabError, UnsupportedFormatError, _shards
from quintab._pages import Pages

# The directory, the entries and the overflow list each have a page to themselves.
ENTRIES = random_entries(2000) | {key: key + 1 for key in keys_of_one_bucket(range(600), 11)}
KEYS = np.array(list(ENTRIES))
OTHER_ENTRIES = {key: value ^ 1 for key, value in ENTRIES.items()}
CALLS: dict[str, Callable[[quintab.Index], bool]] = {
    "get": lambda index: all(index.get(key) == value for key, value in ENTRIES.items()),
    "get_many": lambda index: index.get_many(KEYS, MISSING).tolist() == list(ENTRIES.values()),
    "items": lambda index: all(ENTRIES.get(key) == value for key, value in index.items()),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("built")
    for name, entries in (("", ENTRIES), ("other-", OTHER_ENTRIES)):
        build(folder / f"{name}file", entries)
        build(folder / f"{name}shards", entries, 3)
    return folder


@pytest.fixture
def file(built: Path, tmp_path: Path) -> Path:
    return Path(shutil.copy(built / "file", tmp_path))


@pytest.fixture
def folder(built: Path, tmp_path: Path) -> Path:
    return Path(shutil.copytree(built / "shards", tmp_path / "shards"))


def flip(data: bytes, bit: int) -> bytes:
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def test_a_flipped_bit_gives_no_wrong_answer(file: Path) -> None:
    data = file.read_bytes()
    draw = random.Random(1).randrange
    for offset in [*range(288), *range(PAGE, PAGE + 80), *range(2 * PAGE, len(data), 499)]:
        file.write_bytes(flip(data, 8 * offset + draw(8)))
        for call in CALLS.values():
            with contextlib.suppress(QuintabError), quintab.open(file) as index:
                assert len(index) == len(ENTRIES), offset
                assert call(index), offset


@pytest.mark.parametrize("call", CALLS)
def test_a_zeroed_or_swapped_page_is_named(file: Path, call: str) -> None:
    data = file.read_bytes()
    for page in range(2, -(-len(data) // PAGE)):
        start, end = page * PAGE, min(len(data), (page + 1) * PAGE)
        for content in (bytes(end - start), data[start - PAGE : end - PAGE]):
            file.write_bytes(data[:start] + content + data[end:])
            with quintab.open(file) as index, pytest.raises(DamagedIndexError, match=f"page {page} fails its checksum"):
                CALLS[call](index)


def test_each_lookup_checks_just_the_pages_that_it_needs(file: Path) -> None:
    """A bucket that lies across two pages needs both."""
    data = file.read_bytes()
    with quintab.open(file) as index:
        in_file_order = [key for key, _ in index.items()]
    file.write_bytes(data[: 4 * PAGE] + bytes(PAGE) + data[5 * PAGE :])
    refused = {"get": [], "get_many": []}
    with quintab.open(file) as index:
        for key in in_file_order[:700]:
            for name, arguments in (("get", [key]), ("get_many", [[key], MISSING])):
                try:
                    assert getattr(index, name)(*arguments) == ENTRIES[key]
                except DamagedIndexError:
                    refused[name].append(key)
    assert refused["get"] == refused["get_many"]
    assert 200 < len(refused["get"]) < 400


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "truncated"),
        (lambda data: data[:100], "truncated"),
        (lambda data: data[:PAGE], "truncated"),
        (lambda data: data[:-1], "truncated"),
        (lambda data: data + b"\0", "too long"),
        (lambda data: flip(data, 8 * 8 + 3), "header fails its checksum"),
        (lambda data: flip(data, 8 * 3000), "seal"),
        (lambda data: data[:128] + b"DIRTY..." + data[136:], "seal"),
        (lambda data: flip(data, 8 * PAGE), "marker"),
        (lambda data: with_header_field(data, 102, b"\x2c"), "impossible layout"),
        (lambda data: with_header_field(data, 41, b"\x01"), "impossible layout"),
    ],
)
def test_damage_that_open_finds(file: Path, change: Callable[[bytes], bytes], cause: str) -> None:
    file.write_bytes(change(file.read_bytes()))
    with pytest.raises(DamagedIndexError, match=cause):
        quintab.open(file)


def test_items_checks_the_digest(file: Path) -> None:
    file.write_bytes(with_header_field(file.read_bytes(), 272, bytes(16)))
    with pytest.raises(DamagedIndexError, match="digest"):
        list(quintab.open(file).items())


@pytest.mark.parametrize("call", CALLS)
def test_a_directory_that_points_past_the_entries(file: Path, call: str) -> None:
    data = bytearray(file.read_bytes())
    before = crc32c(bytes(data[2 * PAGE : 3 * PAGE]))
    data[2 * PAGE + 31] = 0xFF
    (page_sum,) = struct.unpack_from("<I", data, PAGE + 8)
    struct.pack_into("<I", data, PAGE + 8, page_sum ^ before ^ crc32c(bytes(data[2 * PAGE : 3 * PAGE])))
    file.write_bytes(data)
    with pytest.raises(DamagedIndexError, match="points past"):
        CALLS[call](quintab.open(file))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("length", [PAGE, None], ids=["half copied", "whole"])
def test_a_file_that_is_copied_over(file: Path, built: Path, call: str, length: int | None) -> None:
    with quintab.open(file) as index:
        assert CALLS[call](index)
        file.write_bytes((built / "other-file").read_bytes()[:length])
        with pytest.raises(DamagedIndexError, match="overwritten"):
            CALLS[call](index)


@pytest.mark.parametrize(
    "call", [lambda index: index.get(KEYS[0]), CALLS["get_many"], lambda index: next(index.items())]
)
def test_a_file_that_is_copied_over_during_a_call(
    file: Path, built: Path, call: Callable[[quintab.Index], object], monkeypatch: pytest.MonkeyPatch
) -> None:
    check = Pages.check_not_overwritten

    def check_and_copy(pages: Pages) -> None:
        check(pages)
        shutil.copyfile(built / "other-file", file)

    with quintab.open(file) as index:
        call(index)
        monkeypatch.setattr(Pages, "check_not_overwritten", check_and_copy)
        with pytest.raises(DamagedIndexError, match="overwritten"):
            call(index)


def test_a_file_that_is_renamed_over_goes_on_working(file: Path, built: Path) -> None:
    with quintab.open(file) as index:
        Path(shutil.copy(built / "other-file", file.parent)).replace(file)
        assert all(call(index) for call in CALLS.values())


@pytest.mark.parametrize(
    ("offset", "cause"), [(8, "newer format version 5"), (12, r"kind \(5\)"), (16, r"flags \(0x5\)"), (152, "features")]
)
def test_a_newer_format(file: Path, offset: int, cause: str) -> None:
    file.write_bytes(with_header_field(file.read_bytes(), offset, b"\x05"))
    with pytest.raises(UnsupportedFormatError, match=cause):
        quintab.open(file)


@pytest.mark.parametrize("name", ["frozen.qtab", "shards"])
def test_an_old_index_names_the_command_that_upgrades_it(name: str, tmp_path: Path) -> None:
    path = shutil.copytree(FIXTURES / "v1", tmp_path / "v1") / name
    with pytest.raises(UnsupportedFormatError, match=f"`quintab upgrade {path}`"):
        quintab.open(path)
    run("upgrade", path)
    assert len(dict(quintab.open(path).items())) > 100


def test_a_table_names_the_command_that_freezes_it(tmp_path: Path) -> None:
    table = tmp_path / "table"
    run("build", "-", table, stdin="1,2\n")
    with pytest.raises(NotFrozenError, match=f"`quintab freeze {table} OUTPUT`"):
        quintab.open(table)
    run("freeze", table, tmp_path / "frozen")
    assert_holds(tmp_path / "frozen", {1: 2})


@pytest.mark.parametrize("name", ["v1/linear.qtab", "v2/killed.qtab", "v3/compact.qtab"])
def test_an_old_table(name: str) -> None:
    with pytest.raises(NotFrozenError, match="quintab freeze"):
        quintab.open(FIXTURES / name)


def test_what_is_not_an_index(tmp_path: Path) -> None:
    with pytest.raises(UnsupportedFormatError, match="not a Quintab index"):
        quintab.open(__file__)
    with pytest.raises(UnsupportedFormatError, match="manifest"):
        quintab.open(tmp_path)
    with pytest.raises(FileNotFoundError):
        quintab.open(tmp_path / "absent")


def test_a_flipped_or_truncated_manifest(folder: Path) -> None:
    data = (folder / "manifest").read_bytes()
    for at in range(len(data)):
        for changed in (flip(data, 8 * at), flip(data, 8 * at + 7), data[:at]):
            (folder / "manifest").write_bytes(changed)
            with pytest.raises(DamagedIndexError, match="its manifest"):
                quintab.open(folder)


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        (b"quintab-shards 1", b"quintab-shards 2", UnsupportedFormatError, "newer manifest version 2"),
        (b"fmix64", b"other", UnsupportedFormatError, "routing other"),
        (b"shards 3", b"shards 4", DamagedIndexError, "3 of 4 shards"),
        (b"shard-00001", b"shard-00002", DamagedIndexError, "bad line for shard 1"),
        (b"shard-00001", b"../shards/shard-00001", DamagedIndexError, "bad line for shard 1"),
    ],
)
def test_a_bad_manifest_with_a_good_checksum(
    folder: Path, old: bytes, new: bytes, error: type[Exception], cause: str
) -> None:
    body = (folder / "manifest").read_bytes().rpartition(b"crc32c")[0].replace(old, new)
    (folder / "manifest").write_bytes(body + b"crc32c %08x\n" % crc32c(body))
    with pytest.raises(error, match=cause):
        quintab.open(folder)


def test_a_missing_or_stale_shard(folder: Path, built: Path) -> None:
    (shard,) = folder.glob("shard-00001-*")
    shard.unlink()
    with pytest.raises(DamagedIndexError, match=f"{shard.name} is missing"):
        quintab.open(folder)
    shutil.copy(*(built / "other-shards").glob("shard-00001-*"), shard)
    with pytest.raises(DamagedIndexError, match=f"{shard.name} is stale"):
        quintab.open(folder)


def test_open_follows_a_rebuild(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    open_shard = _shards._open_shard

    def rebuild_and_open(*arguments: Any) -> Any:
        monkeypatch.undo()
        build(folder, OTHER_ENTRIES, 2)
        return open_shard(*arguments)

    monkeypatch.setattr(_shards, "_open_shard", rebuild_and_open)
    assert_holds(folder, OTHER_ENTRIES)


def test_a_dictionary_is_named(tmp_path: Path) -> None:
    run("ids", "--text", "--no-header", "-", tmp_path / "names", stdin="ada\n")
    with pytest.raises(UnsupportedFormatError, match="is a dictionary"):
        quintab.open(tmp_path / "names")
