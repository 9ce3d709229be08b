"""What has been released is still there: symbols, struct layouts, flags, JSON keys and pixels.

The data files beside this one were recorded from the release. A later release only adds to them.
Usage: test_released.py COMMAND LIBRARY...
"""

import hashlib
import json
import re
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMAND, *LIBRARIES = sys.argv[1:]


def run(*arguments: str | Path, check: bool = True) -> subprocess.CompletedProcess[bytes]:
    result = subprocess.run(arguments, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if check and result.returncode != 0:
        raise AssertionError(f"{arguments}: {result.stderr.decode()}")
    return result


def compile_and_run(source: str, include: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program")
        program.with_suffix(".c").write_text(source)
        run("cc", "-std=c11", "-Werror", "-I", include, program.with_suffix(".c"), "-o", program)
        return run(program).stdout.decode().splitlines()


def key_paths(path: str, value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from key_paths(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(f"{path}[]", item)
    elif value is not None:
        yield f"{path}:{ {bool: 'bool', str: 'string'}.get(type(value), 'number') }"


class Released(unittest.TestCase):
    def test_every_symbol_is_exported_with_its_version(self) -> None:
        libraries = {Path(path).name: path for path in LIBRARIES}
        for listing in (HERE / "exports").iterdir():
            exported = run("nm", "--dynamic", "--defined-only", libraries[listing.stem]).stdout
            missing = set(listing.read_text().split()) - set(exported.decode().split())
            self.assertEqual(missing, set(), listing.stem)

    def test_structs_constants_and_prototypes_are_unchanged(self) -> None:
        header = (HERE / "panjpeg.h").read_text()
        facts = re.findall(r"\b(PANJPEG_\w+) =", header)
        facts += re.findall(r"#define (PANJPEG_\w+) \d", header)
        for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.DOTALL):
            fields = re.findall(r"(\w+)(?:\[\w+\])*;", body)
            facts += [f"offsetof({name}, {field})" for field in fields]
            facts += [f"sizeof((({name} *)0)->{field})" for field in fields]
            # A struct that starts with its size may grow. client.c shows that its old size is accepted.
            facts += [] if fields[0] == "size" else [f"sizeof({name})"]
        # C allows a prototype or a typedef twice only if both have the same type.
        declarations = re.findall(r"^\w[^{}\n]*\(.*\);$", header, re.MULTILINE)
        self.assertGreater(min(len(facts), len(declarations)), 100)
        prints = [f'printf("%s %ld\\n", "{fact}", (long)({fact}));' for fact in facts]
        source = "\n".join(
            ["#include <panjpeg.h>", *declarations, "int main(void) {", *prints, "}"]
        )
        today = compile_and_run(source, HERE.parents[1] / "include")
        self.assertEqual(today, compile_and_run(source, HERE))

    def test_every_flag_and_value_is_accepted(self) -> None:
        for line in (HERE / "flags.txt").read_text().splitlines():
            command, *flags = line.split()
            for flag in flags:
                name, takes_value, values = flag.partition("=")
                for value in values.split("|"):
                    # Parsing stops at the first argument that it refuses.
                    given = [name, value, "--help"] if value else [name, "--help"]
                    result = run(COMMAND, command, *given, check=False)
                    if takes_value and not value:
                        self.assertIn(b"a value is required", result.stderr, flag)
                    else:
                        self.assertEqual(result.returncode, 0, (flag, result.stderr))

    def test_every_json_key_has_its_type(self) -> None:
        found = set(
            key_paths("rules", json.loads(run(COMMAND, "check", "--list-rules", "--json").stdout))
        )
        with tempfile.NamedTemporaryFile() as truncated:
            truncated.write((HERE / "files/baseline.jpg").read_bytes()[:700])
            truncated.flush()
            for file in [*(HERE / "files").iterdir(), Path(truncated.name)]:
                for command in ("info", "check"):
                    output = run(COMMAND, command, file, "--json", check=False).stdout
                    found.update(key_paths(command, json.loads(output)))
        self.assertEqual(set((HERE / "json-keys.txt").read_text().split()) - found, set())

    def test_every_file_keeps_its_pixels(self) -> None:
        listed = [line.split() for line in (HERE / "pixels.txt").read_text().splitlines()]
        self.assertEqual({name for _, name in listed}, {f.name for f in (HERE / "files").iterdir()})
        for digest, name in listed:
            pixels = run(COMMAND, "decode", HERE / "files" / name, "-", "--format", "pnm").stdout
            self.assertEqual(hashlib.sha256(pixels).hexdigest()[:32], digest, name)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
