"""Compares Quintab's lookups with numpy.searchsorted and a dict, and prints Markdown tables."""

import argparse
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import quintab

Array: TypeAlias = NDArray[np.int64]

COMMAND = Path(__file__).resolve().parent.parent / "bin" / "quintab"
BATCH = 1_000_000
SINGLES = 100_000
ROUNDS = 7
MISSING = -1
HITS, MISSES, GETS = JOBS = ("Batch hits", "Batch misses", "Single gets")


@dataclass
class Contender:
    """One way to look keys up. `prepare` puts a batch in the form that suits it, and is not timed."""

    name: str
    size_in_bytes: int
    get_many: Callable[[Any], Array]
    get: Callable[[int], object] | None
    prepare: Callable[[Array], Any] = np.asarray


def build_file(keys: Array, values: Array, folder: Path) -> Path:
    """Writes a frozen file with the Java command."""
    rows, path = folder / "rows.csv", folder / "index.qtab"
    with rows.open("w") as file:
        for start in range(0, len(keys), BATCH):
            part = slice(start, start + BATCH)
            file.write("".join(map("{},{}\n".format, keys[part].tolist(), values[part].tolist())))
    subprocess.run([COMMAND, "build", rows, path, "--frozen", "--seed", "1"], check=True)
    return path


def sorted_arrays(keys: Array, values: Array) -> list[Contender]:
    """Returns binary search with the queries as they come, and with the queries sorted first."""
    order = keys.argsort()
    sorted_keys, sorted_values = keys[order], values[order].astype(np.uint32)
    all_but_last = sorted_keys[:-1]  # Searching these keeps each result in bounds.

    def get_many(queries: Array) -> Array:
        at = all_but_last.searchsorted(queries)
        return np.where(sorted_keys.take(at) == queries, sorted_values.take(at).astype(np.int64), MISSING)

    def sort_and_get_many(queries: Array) -> Array:
        order = queries.argsort()
        found = np.empty_like(queries)
        found[order] = get_many(queries.take(order))
        return found

    def get(key: int) -> object:
        at = all_but_last.searchsorted(key)
        return sorted_values[at] if sorted_keys[at] == key else None

    size = sorted_keys.nbytes + sorted_values.nbytes
    return [
        Contender("`numpy.searchsorted`", size, get_many, get),
        Contender("`numpy.searchsorted`, queries sorted first", size, sort_and_get_many, None),
    ]


def dictionary(keys: Array, values: Array) -> Contender:
    """Returns a dict, which is given its queries as a list. Its size includes its int objects."""
    table = dict(zip(keys.tolist(), values.tolist(), strict=True))
    size = sys.getsizeof(table) + sum(map(int.__sizeof__, table)) + sum(map(int.__sizeof__, table.values()))

    def get_many(queries: list[int]) -> Array:
        return np.fromiter(map(table.get, queries, repeat(MISSING)), np.int64, len(queries))

    return Contender("`dict`", size, get_many, table.get, lambda queries: queries.tolist())


def time_job(contender: Contender, job: str, queries: Array, expected: Array) -> float:
    """Returns the nanoseconds that a key took, after checking the answers."""
    get = contender.get if job == GETS else None
    prepared = queries.tolist() if get else contender.prepare(queries)
    start = time.perf_counter_ns()
    answers: Any = list(map(get, prepared)) if get else contender.get_many(prepared)
    elapsed = time.perf_counter_ns() - start
    if not np.array_equal(answers, expected):
        sys.exit(f"{contender.name} gave a wrong answer in: {job}")
    return elapsed / len(queries)


def spread(samples: list[float], digits: int) -> str:
    """Formats a mean and a standard deviation."""
    return f"{statistics.mean(samples):,.{digits}f} ± {statistics.stdev(samples):,.{digits}f}" if samples else "-"


def report(contenders: list[Contender], times: dict[tuple[str, str], list[float]], entries: int) -> None:
    """Prints the times, and then each peer's time over Quintab's in the same round."""
    print(f"\n| | Bytes an entry | {' | '.join(f'{job}, ns a key' for job in JOBS)} |\n|---|--:|--:|--:|--:|")
    for each in contenders:
        cells = [spread(times[each.name, job][1:], 0) for job in JOBS]
        print(f"| {each.name} | {each.size_in_bytes / entries:.1f} | {' | '.join(cells)} |")
    print(f"\n| Time over Quintab's, by round | {' | '.join(JOBS)} |\n|---|--:|--:|--:|")
    ours = contenders[0].name
    for each in contenders[1:]:
        ratios = [[a / b for a, b in zip(times[each.name, job], times[ours, job], strict=False)] for job in JOBS]
        print(f"| {each.name} | {' | '.join(spread(by_round[1:], 2) for by_round in ratios)} |")
    print(f"\nQuintab's first batch, which maps and checks the pages, took {times[ours, HITS][0]:,.0f} ns a key.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=12_000_000, help="the number of entries (default: %(default)s)")
    entries = parser.parse_args().keys
    if entries < 1:
        parser.error("--keys must be at least 1")
    batch = min(BATCH, entries)
    random = np.random.default_rng(1)
    drawn = random.choice(1 << 40, entries + batch, replace=False)
    keys, absent = drawn[:entries], drawn[entries:]
    values = random.integers(1 << 32, size=entries)

    with tempfile.TemporaryDirectory() as folder, quintab.open(path := build_file(keys, values, Path(folder))) as index:
        ours = Contender("Quintab", path.stat().st_size, lambda queries: index.get_many(queries, MISSING), index.get)
        contenders = [ours, *sorted_arrays(keys, values), dictionary(keys, values)]
        times: dict[tuple[str, str], list[float]] = {(each.name, job): [] for each in contenders for job in JOBS}
        for turn in range(1 + ROUNDS):  # The first round warms up, and is left out of the means.
            hits, singles = random.integers(entries, size=batch), random.integers(entries, size=min(SINGLES, batch))
            for job, queries, expected in (
                (HITS, keys[hits], values[hits]),
                (MISSES, random.permutation(absent), np.full(batch, MISSING)),
                (GETS, keys[singles], values[singles]),
            ):
                first = turn % len(contenders)
                for each in contenders[first:] + contenders[:first]:
                    if job != GETS or each.get:
                        times[each.name, job].append(time_job(each, job, queries, expected))

    print(f"{entries:,} random keys of 40 bits with values of 32, in batches of {batch:,}.")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}. Mean ± standard deviation of {ROUNDS} rounds.")
    report(contenders, times, entries)


if __name__ == "__main__":
    main()
