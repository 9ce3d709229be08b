"""One program, transcript/, runs on the drop-in and on libjpeg-turbo, and must print the same."""

from pathlib import Path

from .support import BUILD, DROP_INS, Case

# How far the floating-point transform may be from the peer's, which varies with the CPU.
FLOAT_TOLERANCE = 2


def agree(ours: str, theirs: str) -> bool:
    if ours.startswith("~") and theirs.startswith("~"):
        pairs = zip(ours.split()[1:], theirs.split()[1:], strict=True)
        return all(abs(int(a) - int(b)) <= FLOAT_TOLERANCE for a, b in pairs)
    return ours == theirs


class Abi62(Case):
    abi = 62
    first_seed = 0

    def compare(self, suite: str, count: int, files: list[Path] | None = None) -> str:
        """Returns the transcript."""
        program = BUILD / f"dropin/libjpeg/tests/libjpeg_transcript{self.abi}"
        command: list[str | Path] = [program, suite, str(self.first_seed), str(count)]
        ours, theirs = (
            self.run_program(command + list(files or []), LD_LIBRARY_PATH=folder)
            for folder in (DROP_INS, self.peer(self.abi))
        )
        self.assertIn("panjpeg", ours.stderr)
        self.assertNotIn("panjpeg", theirs.stderr)
        self.assertNotIn("panicked", ours.stderr)
        self.assertEqual(ours.stdout.count("\ndigest "), count)
        case = ""
        for line, other in zip(ours.stdout.splitlines(), theirs.stdout.splitlines(), strict=True):
            case = line if line.startswith("case ") else case
            if line != other and not agree(line, other):
                self.fail(f"{case}\ndrop-in: {line[:500]}\npeer:    {other[:500]}")
        return ours.stdout

    def streams(self, folder: str) -> list[Path]:
        files = sorted(self.corpus(folder).rglob("*.jpg"))
        return [file for file in files if file.stat().st_size < 60_000]

    def test_compressing(self) -> None:
        self.assertGreater(self.compare("compress", 1000).count("\njpeg_finish_compress"), 700)

    def test_decompressing(self) -> None:
        self.assertGreater(self.compare("decompress", 1500).count(" bytes are left"), 500)

    def test_coefficients(self) -> None:
        self.compare("transcode", 300)

    def test_floating_point_transform(self) -> None:
        self.assertIn("\n~ ", self.compare("float", 60))

    def test_truncated_streams(self) -> None:
        self.compare("truncated", 1500)

    def test_damaged_restart_markers(self) -> None:
        self.compare("restarts", 600)

    def test_stray_bytes(self) -> None:
        self.compare("stray", 100)

    def test_damaged_headers(self) -> None:
        self.assertGreater(self.compare("headers", 800).count("\nerror "), 200)

    def test_calls_out_of_order(self) -> None:
        self.compare("misuse", 200)

    def test_fields_that_programs_change(self) -> None:
        self.compare("live", 300)

    def test_memory_manager(self) -> None:
        self.compare("memory", 100)

    def test_public_files(self) -> None:
        files = [file for name in ("jpegsuite", "wild", "dicom") for file in self.streams(name)]
        self.assertGreater(len(files), 300)
        self.compare("files", 2 * len(files), files)


class Abi8(Abi62):
    abi = 8
    first_seed = 10_000
