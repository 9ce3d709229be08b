"""Checks the module structure that docs/architecture.md describes.

A module of the codec imports only from lower layers, no Rust source files import each other in a
cycle, and no type of the codec has inherent methods in more than three files.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATES = ["src", "cli/src", "dropin/charls/src", "dropin/libjpeg/src", "dropin/turbojpeg/src"]
# From the bottom up.
LAYERS = [
    *["error", "features", "limits", "threads", "image", "io", "dsp", "syntax", "entropy"],
    *["process", "hierarchy", "pixels", "metadata", "options", "transform", "encoder", "decoder"],
    *["tiling", "formats", "check", "api", "capi", "internal"],
]
FORBIDDEN = {("decoder", "metadata"), ("encoder", "metadata")}
DEFINITION = (
    r"(?m)^(?:\w[^\n=:{<]* | +pub (?=trait|enum))?"
    r"(?:fn|struct|enum|trait|type|const|static|mod(?= \w+ \{)) (\w+)"
)

Module = tuple[str, ...]


def expand(tree: str, prefix: Module = ()) -> Iterator[tuple[Module, str]]:
    """The path and the local name of each item in a `use` tree."""
    depth = start = 0
    for end, letter in enumerate(tree + ","):
        depth += (letter == "{") - (letter == "}")
        if letter == "," and depth == 0:
            head, brace, rest = tree[start:end].strip().partition("{")
            head, _, alias = head.partition(" as ")
            path = prefix + tuple(part for part in head.split("::") if part)
            start = end + 1
            if brace:
                yield from expand(rest[:-1], path)
            elif head:
                path = path[:-1] if path[-1] == "self" else path
                yield path, alias or path[-1]


class Crate:
    """The source files of one crate, by module."""

    def __init__(self, folder: Path) -> None:
        self.files: dict[Module, Path] = {}
        self.code: dict[Module, str] = {}
        self.definitions: dict[Module, set[str]] = {}
        self.names: dict[Module, dict[str, Module]] = {}
        self.globs: dict[Module, list[Module]] = {}
        for file in sorted(folder.rglob("*.rs")):
            module = file.relative_to(folder).with_suffix("").parts
            module = module[:-1] if module[-1] in ("mod", "lib", "main") else module
            self.files[module] = file
            self.code[module] = re.sub(r"(?m)^\s*//.*", "", file.read_text())
            trees = re.findall(r"(?m)^(?:pub(?:\([^)]*\))? )?use ([^;]+);", self.code[module])
            used = [item for tree in trees for item in expand(tree)]
            self.definitions[module] = set(re.findall(DEFINITION, self.code[module]))
            self.names[module] = {local: path for path, local in used}
            self.globs[module] = [module + path[:-1] for path, local in used if local == "*"]

    def define(self, module: Module, path: Module) -> Module | None:
        """The module that defines what `path` means in `module`, through any re-exports."""
        if not path:
            return module
        name, rest = path[0], path[1:]
        if name in ("crate", "super"):
            return self.define(() if name == "crate" else module[:-1], rest)
        if (*module, name) in self.files and (rest or name not in self.names[module]):
            return self.define((*module, name), rest)
        if name in self.definitions[module]:
            return module
        if (target := self.names[module].get(name)) and target != (name,):
            return self.define(module, target + rest)
        children = (self.define(child, path) for child in self.globs[module] if child in self.files)
        return next(filter(None, children), None)

    def imports(self, module: Module) -> set[Module]:
        """The modules whose items a module uses. A re-export is not a use."""
        code = self.code[module]
        body = re.sub(r"(?m)^\s*(pub(\([^)]*\))? )?use [^;]+;", "", code)
        paths = [tuple(path.split("::")) for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", body)]
        words = set(re.findall(r"\w+", body))
        paths += [path for local, path in self.names[module].items() if local in words]
        found = {self.define(module, path) for path in paths}
        return {other for other in found if other is not None and other != module}


def faults(folder: str) -> Iterator[str]:
    crate = Crate(ROOT / folder)
    graph = {module: crate.imports(module) for module in crate.files}
    while True:
        try:
            TopologicalSorter(graph).prepare()
            break
        except CycleError as error:
            cycle = error.args[1][::-1]
            yield f"{folder}: import cycle: " + " -> ".join("::".join(m) for m in cycle)
            graph[cycle[0]] = graph[cycle[0]] - {cycle[1]}
    if folder != "src":
        return
    methods = defaultdict(set)
    for module in filter(None, crate.files):
        for other in filter(None, crate.imports(module)):
            pair = (module[0], other[0])
            if pair in FORBIDDEN or LAYERS.index(other[0]) > LAYERS.index(module[0]):
                yield f"{'::'.join(module)} may not import {'::'.join(other)}"
        for name in re.findall(r"(?m)^impl(?:<[^{]*?>)? (\w+)(?:<[^{ ]*>)? \{", crate.code[module]):
            methods[crate.define(module, (name,)), name].add(module)
    for (_, name), modules in methods.items():
        if len(modules) > 3:
            yield f"{name} has methods in {len(modules)} files"


if __name__ == "__main__":
    sys.exit("\n".join(fault for folder in CRATES for fault in faults(folder)) or 0)
