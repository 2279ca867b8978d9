"""Each signal comes from a Python thread, which can run only if the call released the GIL."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mtable


def interrupt(work):
    """Repeats `work` until Ctrl-C, so no test depends on which is quicker."""
    # A background job inherits a SIGINT that is ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        while True:
            work()
    timer.join()
    signal.signal(signal.SIGINT, handler)


def test_compute():
    interrupt(lambda: mtable.mertens(10**20, threads=1))
    assert mtable.mertens(10**6) == 212


def test_build(tmp_path):
    path = tmp_path / "m.mtab"
    interrupt(lambda: mtable.build(path, 10**14, dense_to=0, threads=1))
    assert not path.exists()


def test_lookups_leave_other_threads_alone(tmp_path):
    table = mtable.build(tmp_path / "m.mtab", 10**8, dense_to=0, threads=1)
    n = np.arange(0, 10**8, 10**4 + 1)
    expected, stop = table[n], threading.Event()

    def bystander():
        while not stop.is_set():
            assert np.array_equal(table[n], expected)

    with ThreadPoolExecutor() as pool:
        result = pool.submit(bystander)
        try:
            interrupt(lambda: table[n])
            interrupt(lambda: table[::1001])
        finally:
            stop.set()
        result.result()
    assert table[10**8] == 1928


@pytest.mark.filterwarnings("error")
def test_a_long_call_warns_first(tmp_path):
    """The filter makes the warning an exception, which stops the call."""
    table = mtable.build(tmp_path / "short.mtab", 1000)
    for call in [
        lambda: mtable.mertens(10**24, checkpoint=tmp_path / "state"),
        lambda: mtable.build(tmp_path / "long.mtab", 10**15, dense_to=0),
        lambda: mtable.minmax(1, 10**15, engine="sieve"),
        lambda: table.stats(1, 10**15, engine="sieve"),
        lambda: mtable.zeros(1, 10**15, engine="sieve"),
        lambda: mtable.enclose(10**25, 10**26, error=0.5),
        lambda: mtable.values([10**24]),
        lambda: mtable.mertens_range(10**24, 10**24 + 9),
        lambda: mtable.mobius_sum(1, 10**15),
    ]:
        with pytest.raises(RuntimeWarning, match="hours"):
            call()
    assert [path.name for path in tmp_path.iterdir()] == ["short.mtab"]
    assert mtable.mertens(10**12) == 62366 and table.stats()["zero"] == 92
