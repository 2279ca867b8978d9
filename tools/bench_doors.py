"""The case `doors` of bench.py: each call through the command line, Rust, C and Python.

It needs `cargo build --release --workspace --lib --bins --examples`, a C compiler, and the Python package.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from bench_cases import Command

DOORS = Path(__file__).absolute().parent / "doors"

# Each call's command, and its first and last n on a tiny input and on a large one.
CALLS = {
    "mertens": ("compute {last}", (1, 1000), (1, 314_159_265_358_979)),
    "mobius": ("get --mu {last}", (1, 12345), (1, 9_223_372_021_822_390_277)),
    "mobius-sum": ("sieve {first} {last}", (1, 100), (7 * 10**12, 7_001_234_567_890)),
    "mobius-range": (
        "range {first} {last} --mu",
        (1, 100),
        (7 * 10**12, 7_000_023_456_789),
    ),
    "squarefree": ("get --squarefree {last}", (1, 1000), (1, 271_828_182_845_904_523)),
    "quotients": ("quotients {last} --format npy", (1, 1000), (1, 14_142_135_623_730)),
    "estimate": ("estimate {last}", (1, 1000), (1, 1_732_050_807_568_877_293)),
    "enclose": (
        "enclose --from {first} --to {last} --rows 4 --error 0.05",
        (100, 1000),
        (10**10, 161_803_398_874),
    ),
    "bound": (
        "bound sqrt(x) --from {first} --to {last}",
        (1, 1000),
        (1, 5_772_156_649_015),
    ),
    "get": ("get {last} {table}", (1, 1000), (1, 86_602_540_378)),
    "zeros": (
        "zeros --from {first} --to {last} {table}",
        (1, 100),
        (1, 86_602_540_378),
    ),
    "minmax": (
        "minmax --from {first} --to {last} {table}",
        (1000, 2000),
        (22_360_679_774, 86_602_540_378),
    ),
    "find": (
        "find -10 --count --from {first} --to {last} {table}",
        (1000, 2000),
        (1, 22_360_679_774),
    ),
    "stats": (
        "stats --from {first} --to {last} {table}",
        (1000, 2000),
        (1, 86_602_540_378),
    ),
}


def programs(built: Path, folder: Path) -> list[Command]:
    """Those that time a call in Rust, in C and in Python. The second is compiled into `folder`."""
    include, program = DOORS.parent.parent / "bindings/c/include", folder / "calls"
    sources = [str(DOORS / "calls.c"), str(built / "libmtable.a")]
    subprocess.run(
        ["cc", "-O2", f"-I{include}", *sources, "-lm", "-pthread", "-o", program],
        check=True,
    )
    return [
        [str(built / "examples/calls")],
        [str(program)],
        [sys.executable, str(DOORS / "calls.py")],
    ]


def brief(seconds: float) -> str:
    unit, size = next(
        it for it in [("s", 1), ("ms", 1e-3), ("µs", 0)] if seconds >= it[1]
    )
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def sweep(
    mtable: Command,
    table: Path,
    threads: int,
    runs: int,
    time: Callable[[Command], float],
) -> Iterator[list[str]]:
    """The rows of a table of median times. The three libraries must give the same answers."""
    libraries = programs(Path(mtable[0]).parent, Path.cwd())
    yield ["Call", "Input", "Command", "Rust", "C", "Python"]
    yield ["---"] * 6
    for name, (line, *inputs) in CALLS.items():
        for size, (first, last) in zip(["tiny", "large"], inputs, strict=True):
            words = line.format(first=first, last=last, table="").split()
            command = [
                *mtable,
                *words,
                *(["--table", str(table)] if "{table}" in line else []),
            ]
            given = [name, str(first), str(last), str(table), str(threads)]
            times, answers = [], set()
            for _ in range(runs):
                printed = [
                    subprocess.check_output([*it, *given]).split() for it in libraries
                ]
                times.append(
                    [time(command), *(float(seconds) for seconds, _ in printed)]
                )
                answers |= {answer for _, answer in printed}
            if len(answers) > 1:
                sys.exit(f"the libraries differ on {name} {first} {last}: {answers}")
            yield [
                name,
                size,
                *(brief(median(door)) for door in zip(*times, strict=True)),
            ]
