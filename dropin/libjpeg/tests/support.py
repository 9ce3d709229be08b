"""Where the tests find the drop-ins, the peers and the corpus, and how they run a program."""

import os
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Sequence
from pathlib import Path

CRATE = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ["PANJPEG_BUILD"])
DROP_INS = BUILD / "lib/panjpeg"

PEER_PACKAGES = {62: "pillow==13.0.0", 8: "imagecodecs==2026.3.6"}


class Case(unittest.TestCase):
    """A test with a folder of its own."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def required(self, what: str, found: Path | None) -> Path:
        """Returns a prerequisite. If it is missing, skips the test, or in CI fails it."""
        if found is None or not found.exists():
            if "CI" in os.environ:
                self.fail(f"{what} is missing, and CI may not skip a test")
            self.skipTest(f"{what} is missing")
        return found

    def program(self, name: str) -> Path:
        found = shutil.which(name)
        return self.required(f"the program {name}", Path(found) if found else None)

    def corpus(self, name: str) -> Path:
        root = Path(os.environ.get("PANJPEG_CORPUS", CRATE / "../../../shared/corpus"))
        return self.required(f"the folder {name} of PANJPEG_CORPUS", root / name)

    def peer(self, abi: int) -> Path:
        """A folder in which libjpeg-turbo has its usual name."""
        cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
        peers = Path(os.environ.get("PANJPEG_PEERS", cache / "panjpeg/peers"))
        found = next((peers / PEER_PACKAGES[abi]).glob("libjpeg-*"), None)
        link = self.folder / "peer" / f"libjpeg.so.{abi}"
        if not link.exists():
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(self.required("libjpeg-turbo (run scripts/install-peers)", found))
        return link.parent

    def run_program(
        self, command: Sequence[str | Path], folder: Path | None = None, **environment: str | Path
    ) -> subprocess.CompletedProcess[str]:
        """Runs a command that must succeed."""
        changes = {name: str(value) for name, value in environment.items()}
        result = subprocess.run(
            command,
            cwd=folder or self.folder,
            env=os.environ | changes,
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout[-800:]}{result.stderr}")
        return result
