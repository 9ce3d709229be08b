"""The libraries' symbols, layouts, numbers and installed files."""

import re
from pathlib import Path

from .support import BUILD, CRATE, DROP_INS, Case

SYSTEM_HEADERS = Path("/usr/include")

# What the Rust source calls each struct of the header.
STRUCTS = {
    "jpeg_common_struct": "Common",
    "jpeg_compress_struct": "Compress",
    "jpeg_decompress_struct": "Decompress",
    "jpeg_error_mgr": "ErrorManager",
    "jpeg_progress_mgr": "Progress",
    "jpeg_destination_mgr": "Destination",
    "jpeg_source_mgr": "Source",
    "jpeg_memory_mgr": "MemoryManager",
    "JQUANT_TBL": "QuantTable",
    "JHUFF_TBL": "HuffmanTable",
    "jpeg_component_info": "ComponentInfo",
    "jpeg_scan_info": "ScanInfo",
    "jpeg_marker_struct": "SavedMarker",
}

MEASURES = ("size_of", "align_of")

# What the system's jconfig.h says of its own build, and the count of messages, which has grown since.
BUILD_CONSTANTS = re.compile(r"HAVE_|NEED_|LIBJPEG_TURBO_VERSION|.*JMSG_LASTMSGCODE")


def items(bindings: str) -> dict[str, str]:
    """Each constant, type, struct and function that bindgen wrote, by name."""
    pattern = r"pub (?:const|type|fn) (\w+)[^{]*?;\s*$|pub (?:struct|union) (\w+) \{.*?^\}"
    found = re.finditer(pattern, bindings, re.DOTALL | re.MULTILINE)
    return {match[1] or match[2]: " ".join(match[0].split()) for match in found}


class Abi62(Case):
    abi = 62
    version = 62

    def bindings(self, headers: Path) -> str:
        """What bindgen makes of a set of headers, for this ABI."""
        copy = self.folder / "headers"
        copy.mkdir(exist_ok=True)
        for name in ("jpeglib.h", "jerror.h", "jmorecfg.h", "jconfig.h"):
            found = next(iter([*headers.glob(name), *headers.glob(f"*-linux-*/{name}")]), None)
            text = self.required(f"{name} (in libjpeg62-turbo-dev)", found).read_text()
            version = f"#define JPEG_LIB_VERSION {self.version}"
            (copy / name).write_text(re.sub(r"#define JPEG_LIB_VERSION +62", version, text))
        # Only these two names are needed of the C library, so bindgen needs none of its headers.
        (copy / "all.h").write_text(
            "typedef __SIZE_TYPE__ size_t;\ntypedef struct file FILE;\n"
            '#include "jpeglib.h"\n#include "jerror.h"\n'
        )
        options = ["--no-layout-tests", "--no-doc-comments", "--no-prepend-enum-name"]
        return self.run_program([self.program("bindgen"), *options, copy / "all.h"]).stdout

    def test_headers_declare_all_that_the_systems_do(self) -> None:
        system, ours = items(self.bindings(SYSTEM_HEADERS)), items(self.bindings(CRATE / "include"))
        self.assertGreater(len(system), 280)
        self.assertIn("JWRN_JPEG_EOF", system)
        for name, declaration in system.items():
            if not BUILD_CONSTANTS.match(name):
                self.assertEqual(ours.get(name), declaration)

    def test_rust_structs_have_the_systems_layout(self) -> None:
        bindings = self.bindings(SYSTEM_HEADERS)
        declared = items(bindings)
        common = re.findall(r"pub (\w+):", declared["jpeg_common_struct"])
        checks = []
        for theirs, ours in STRUCTS.items():
            checks += [f"{of}::<c::{theirs}>() == {of}::<abi::{ours}>()" for of in MEASURES]
            fields = re.findall(r"pub (\w+):", declared[theirs])
            # The pointers to libjpeg's modules are one array here, and so is each pair of scaled sizes.
            if "master" in fields:
                last = fields.index("entropy" if ours == "Compress" else "cquantize")
                del fields[fields.index("master") + 1 : last + 1]
            for field in (field for field in fields if "_v_scaled_size" not in field):
                path = field.replace("_h_scaled_size", "_scaled_size")
                path = f"common.{path}" if field in common and ours.endswith("ompress") else path
                checks.append(
                    f"offset_of!(c::{theirs}, {field}) == offset_of!(abi::{ours}, {path})"
                )
        self.assertGreater(len(checks), 230)
        (self.folder / "layout.rs").write_text(
            f'use std::mem::offset_of;\n#[path = "{CRATE}/src/abi/mod.rs"]\nmod abi;\n'
            + f"mod c {{\n{bindings}\n}}\n"
            + "".join(f"const _: () = assert!({check});\n" for check in checks)
        )
        options = ["--edition=2021", "--crate-type=lib", "--emit=metadata", "--cap-lints=allow"]
        self.run_program([self.program("rustc"), *options, f"--cfg=abi{self.abi}", "layout.rs"])

    def symbols(self, library: Path) -> set[str]:
        listing = self.run_program(["nm", "--dynamic", "--defined-only", library]).stdout
        return {line.split()[-1] for line in listing.splitlines()}

    def test_exports_are_the_listed_ones_in_the_peers_versions(self) -> None:
        name = f"libjpeg.so.{self.abi}"
        lines = (CRATE / "tests/symbols.txt").read_text().splitlines()
        rows = [line.split() for line in lines if not line.startswith("#")]
        column = 1 if self.abi == 62 else 2
        listed = {f"{row[0]}@@{row[column]}" for row in rows if row[column] != "-"}
        versions = {f"LIBJPEG{turbo}_{self.version / 10}" for turbo in ("", "TURBO")}
        self.assertEqual(self.symbols(DROP_INS / name), listed | versions)
        # libjpeg-turbo 3 has stopped exporting its table of messages, which Debian's programs import.
        extra = (listed | versions) - self.symbols(self.peer(self.abi) / name)
        self.assertLessEqual({symbol.split("@")[0] for symbol in extra}, {"jpeg_std_message_table"})
        self.assertIn(f"[{name}]", self.run_program(["readelf", "-d", DROP_INS / name]).stdout)


class Abi8(Abi62):
    abi = 8
    version = 80


PROGRAM = """
#include <stdio.h>
#include <jpeglib.h>
#include <jerror.h>

/* A program's own messages, as cjpeg and others declare them. */
#define JMESSAGE(code, format) format,
static const char *const formats[] = {
#include <jerror.h>
};

int main(void) {
  struct jpeg_error_mgr errors;
  struct jpeg_compress_struct compressor;
  compressor.err = jpeg_std_error(&errors);
  jpeg_create_compress(&compressor);
  jpeg_enable_lossless(&compressor, 1, 0);
  WARNMS(&compressor, JMSG_VERSION);
  jpeg_destroy_compress(&compressor);
  return sizeof formats / sizeof *formats != JMSG_LASTMSGCODE || errors.num_warnings != 1;
}
"""

PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(user C)
find_package(JPEG 62 REQUIRED)
add_executable(user user.c)
target_link_libraries(user JPEG::JPEG)
"""


class Installed(Case):
    def setUp(self) -> None:
        super().setUp()
        script = BUILD / "dropin/libjpeg/cmake_install.cmake"
        self.run_program(["cmake", "-DCMAKE_INSTALL_PREFIX=first", "-P", script])
        self.libraries = (self.folder / "first").rename(self.folder / "moved") / "lib/panjpeg"
        (self.folder / "user.c").write_text(PROGRAM)

    def check_user(self, program: str) -> None:
        result = self.run_program([self.folder / program], LD_LIBRARY_PATH=self.libraries)
        self.assertIn("panjpeg", result.stderr)

    def test_pkg_config_finds_it(self) -> None:
        query = ["pkg-config", "--cflags", "--libs", "libjpeg"]
        flags = self.run_program(query, PKG_CONFIG_PATH=self.libraries / "pkgconfig").stdout.split()
        self.run_program(["cc", "-Wall", "-Wextra", "-Werror", "user.c", "-o", "user", *flags])
        self.check_user("user")

    def test_find_package_finds_it(self) -> None:
        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        self.run_program(["cmake", "-S.", "-Bbuild", f"-DCMAKE_PREFIX_PATH={self.libraries}"])
        self.run_program(["cmake", "--build", "build"])
        self.check_user("build/user")

    def test_a_program_can_be_built_for_abi_8(self) -> None:
        flags = ["-DJPEG_LIB_VERSION=80", f"-I{self.libraries}/include", f"-L{self.libraries}"]
        self.run_program(["cc", "user.c", "-o", "user", *flags, "-l:libjpeg.so.8"])
        self.check_user("user")
