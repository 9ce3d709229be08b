"""Every scenario gives the same results on the drop-in and on libjpeg-turbo, and together they use every function."""

import reprlib
import tempfile
import unittest
from pathlib import Path

from legacy_scenarios import LEGACY
from scenarios import SCENARIOS
from turbojpeg_api import DROPIN, PROTOTYPES, Library, real_library


class Differential(unittest.TestCase):
    def test_every_function_gives_what_the_real_one_gives(self) -> None:
        ours, real = Library(DROPIN), Library(real_library())
        for scenario in SCENARIOS + LEGACY:
            with self.subTest(scenario.__name__), tempfile.TemporaryDirectory() as folder:
                results, expected = (list(scenario(tj, Path(folder))) for tj in (ours, real))
                wrong = [
                    f"{index}: {reprlib.repr(result)} is not {reprlib.repr(wanted)}"
                    for index, (result, wanted) in enumerate(zip(results, expected, strict=True))
                    if result != wanted
                ]
                self.assertFalse(len(wrong), "\n".join([f"of {len(results)}", *wrong[:8]]))
        # Version 3.1 lacks tj3InitVersion, so test_own.py covers it.
        self.assertEqual({name for _, name, _ in PROTOTYPES} - ours.used, {"tj3InitVersion"})


if __name__ == "__main__":
    unittest.main()
