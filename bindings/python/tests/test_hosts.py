"""What the calling process may do: fork, round its own way, or run out of memory."""

import ctypes
import ctypes.util
import multiprocessing
import operator
import pickle
import platform
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import mtable

# FE_DOWNWARD, FE_UPWARD and FE_TOWARDZERO, in some order.
ROUNDINGS = [mode << (10 if platform.machine() == "x86_64" else 22) for mode in (1, 2, 3)]


def test_pickle(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    table = mtable.build("m.mtab", 1000, threads=1)
    monkeypatch.chdir("/")
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert pickle.loads(pickle.dumps(table, protocol))[1000] == 2
    mtable.build(tmp_path / "m.mtab", 2000)
    with pytest.warns(RuntimeWarning, match="1..2000"):
        pickle.loads(pickle.dumps(table))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_pool(tmp_path: Path, method: str) -> None:
    table = mtable.build(tmp_path / "m.mtab", 10**6, dense_to=1000)
    assert mtable.check(10**6, 212) == "exact"
    with multiprocessing.get_context(method).Pool(2) as pool:
        lookups = pool.starmap_async(operator.getitem, [(table, 1000), (table, 999_999)])
        assert lookups.get(60) == [2, 212]
        assert pool.map_async(mtable.mertens, [10**9, 10**10]).get(60) == [-222, -33722]
        assert pool.apply_async(mtable.check, (10**6, 212)).get(60) == "exact"


@pytest.mark.filterwarnings("ignore:.*fork")
def test_fork_while_another_thread_lists_primes() -> None:
    def sieve_ever_higher() -> None:
        for first in (10**14, 10**15, 10**16):
            mtable.mobius_sum(first, first + 10**7, threads=1)

    thread = threading.Thread(target=sieve_ever_higher)
    thread.start()
    while thread.is_alive():
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(mtable.mobius_sum, (1, 10**7)).get(60) == 1037


@pytest.mark.parametrize("mode", ROUNDINGS)
def test_any_rounding(tmp_path: Path, mode: int) -> None:
    libm = ctypes.CDLL(ctypes.util.find_library("m"))

    def sums(one: float = 1.0, tiny: float = 1e-30) -> list[float]:
        return [one + tiny, one - tiny, -one - tiny]

    def answers(path: Path) -> list[object]:
        table = mtable.build(path, 10**9 + 10**6, first=10**9, dense_to=10**9 + 10**5)
        return [
            path.read_bytes(),
            table[table.first :: 9973].tolist(),
            table.minmax(ratio=True),
            table.find(-222).tolist(),
            table.extrema(kind="ratio-records")[0].tolist(),
            [mtable.mertens(10**9, engine=name) for name in ("classical", "ht", "analytic")],
            mtable.mobius(10**20 + 39),
            mtable.mobius_sum(10**13, 10**13 + 10**6),
            mtable.check(10**6, 212),
        ]

    expected, nearest = answers(tmp_path / "nearest"), sums()
    assert libm.fesetround(mode) == 0
    try:
        before, found, after = sums(), answers(tmp_path / "directed"), sums()
    finally:
        libm.fesetround(0)
    assert found == expected and before == after != nearest


def test_a_refused_allocation_is_a_memory_error() -> None:
    program = """
import resource, mtable
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
try:
    mtable.mertens(2**64, engine="ht", threads=1)
except MemoryError as error:
    print(error, mtable.mertens(10**6, threads=1))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=60)
    assert "GB" in printed and printed.endswith(" 212\n")
