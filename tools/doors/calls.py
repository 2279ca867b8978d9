"""The calls of calls.rs, in Python."""

import sys
import time
from collections.abc import Callable

import mtable

LONG_ENOUGH = 0.1


def main() -> None:
    first, last, threads = (int(sys.argv[at]) for at in (2, 3, 5))
    table = mtable.Table(sys.argv[4], threads=threads)
    calls: dict[str, Callable[[], float]] = {
        "mertens": lambda: mtable.mertens(last, threads=threads),
        "mobius": lambda: mtable.mobius(last),
        "mobius-sum": lambda: mtable.mobius_sum(first, last, threads=threads),
        "mobius-range": lambda: mtable.mobius_range(first, last, threads=threads)[-1],
        "squarefree": lambda: mtable.squarefree(last, threads=threads),
        "quotients": lambda: len(mtable.quotients(last, threads=threads)[0]),
        "estimate": lambda: mtable.estimate(last, threads=threads)[0],
        "enclose": lambda: len(
            mtable.enclose(first, last, rows=4, error=0.05, threads=threads)[0]
        ),
        "bound": lambda: mtable.prove("sqrt(x)", first, last, threads=threads)["holds"],
        "get": lambda: table[last],
        "zeros": lambda: len(table.zeros(first, last)),
        "minmax": lambda: table.minmax(first, last)[1][1],
        "find": lambda: table.count(-10, first, last),
        "stats": lambda: table.stats(first, last)["positive"],
    }
    call, began, count, answer = calls[sys.argv[1]], time.perf_counter(), 0, 0.0
    while time.perf_counter() - began < LONG_ENOUGH:
        answer = call()
        count += 1
    print((time.perf_counter() - began) / count, int(answer))


if __name__ == "__main__":
    main()
