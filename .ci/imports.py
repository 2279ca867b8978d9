#!/usr/bin/env python3
"""Checks the direction of the library's imports. Run it from the repository's root.

A folder of src/ may import only from those above it in docs/code-map.md, no files may import each
other in a circle, and lib.rs is alone at the root. A name that a module passes on counts as the file's
that defines it. Tests may import anything.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

SOURCE = Path("src")
PROGRAM = "cli"

NOISE = re.compile(r'//[^\n]*|(?<!\')"(?:\\.|[^"\\])*"', re.DOTALL)
TESTS = re.compile(r"#\[cfg\(test\)\]\s*(?:pub\S* )?mod \w+ \{.*", re.DOTALL)
USE = re.compile(r"(#\[cfg\(test\)\]\s*)?\b(pub(?:\([^)]*\))? )?use ([^;<]+);")
BORROWED = re.compile(r'#\[path = "(.*)"\]\s*mod (\w+);')
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def module_of(file: Path) -> Module:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts


def leaves(tree: str) -> Iterator[tuple[Module, str]]:
    """Each path of a `use` tree, with the name that it brings in."""
    prefixes: list[list[str]] = [[]]
    path: list[str] = []
    alias = None
    for token in re.findall(r"\bas \w+|\w+|[{},]", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = []
        elif token in ",}":
            if path:
                whole = prefixes[-1] + ([] if path == ["self"] else path)
                yield tuple(whole), alias or whole[-1]
            path, alias = [], None
            if token == "}":
                prefixes.pop()
        elif token.startswith("as "):
            alias = token[3:]
        else:
            path.append(token)


class Crate:
    def __init__(self) -> None:
        self.files = {module_of(file): file for file in SOURCE.rglob("*.rs")}
        self.names: dict[Module, dict[str, Module]] = {}
        self.uses: dict[Module, list[Module]] = {}
        for module, file in list(self.files.items()):
            text = TESTS.sub("", NOISE.sub("", file.read_text()))
            self.names[module], self.uses[module] = {}, []
            for borrowed, name in BORROWED.findall(file.read_text()):
                self.files[(*module, name)] = file.parent / borrowed
            for is_for_tests, is_passed_on, tree in USE.findall(text):
                for path, name in leaves(tree):
                    self.names[module][name] = path
                    if not is_for_tests and not is_passed_on:
                        self.uses[module].append(path)
            written_out = PATH.findall(USE.sub("", text))
            self.uses[module] += [tuple(path.split("::")) for path in written_out]

    def home(self, module: Module, path: Module) -> Module | None:
        """The module that defines what `path` names in `module`, if it is ours."""
        for at, name in enumerate(path):
            if name == "crate":
                module = (PROGRAM,) if module[:1] == (PROGRAM,) else ()
            elif name == "super":
                module = module[:-1]
            elif (*module, name) in self.files:
                module = (*module, name)
            elif self.names.get(module, {}).get(name, (name,)) != (name,):
                rest = self.names[module][name] + path[at + 1 :]
                return None if rest[0] == name else self.home(module, rest)
            elif name != "self":
                return module if at > 0 else None
        return module

    def imports(self, module: Module) -> set[Module]:
        homes = {self.home(module, path) for path in self.uses[module]}
        return {home for home in homes if home is not None and home != module}


def faults() -> Iterator[str]:
    order = re.findall(
        r"^\| `src/(\w+)/`", Path("docs/code-map.md").read_text(), re.MULTILINE
    )
    for entry in sorted(SOURCE.iterdir()):
        if entry.name != "lib.rs" and entry.name not in order:
            yield f"{entry} is not a folder of docs/code-map.md"
    crate = Crate()
    graph = {
        module: crate.imports(module)
        for module in crate.uses
        if module and module[0] in order and "tests" not in module
    }
    for module, imported in sorted(graph.items()):
        above = order[: order.index(module[0]) + 1]
        for other in sorted(other for other in imported if other):
            if other[0] not in above:
                yield f"{crate.files[module]} imports {crate.files[other]}, from below"
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        circle = reversed(error.args[1])
        yield "a circle: " + " imports ".join(str(crate.files[it]) for it in circle)


def main() -> int:
    found = list(faults())
    print("\n".join(found) or "Every import points up the code map.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
