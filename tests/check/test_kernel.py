"""What a referee has to read to trust an ordinary certificate."""

import subprocess
import sys
from pathlib import Path

import symdesign.check
from tests.check.documents import FIXTURES, NAMES, entries, load

KERNEL = sorted(Path(symdesign.check.__file__).parent.glob("*.py"))


def is_ordinary(document):
    """Whether its criterion is D, its numbers and points are rational, and its version is 1."""
    keys = {path[-1] for path, _ in entries(document)}
    is_d = document["problem"]["criterion"] == {"name": "D"}
    is_rational = not keys & {"field", "families", "centre", "enclosure"}
    return is_d and is_rational and document["version"] == 1


def test_the_kernel_is_short():
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in KERNEL) <= 2_400


def test_an_ordinary_certificate_loads_no_extension():
    script = """if True:
        import pathlib, sys
        from symdesign.check import certificate, theorem
        for path in sys.argv[1:]:
            theorem.theorem(certificate.check_file(pathlib.Path(path).read_bytes()))
        print(*(name for name in sys.modules if name.startswith("symdesign.check.")))
    """
    paths = [FIXTURES / f"{name}.json" for name in NAMES if is_ordinary(load(name))]
    loaded = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, check=True)
    assert len(paths) > 10
    assert set(loaded.stdout.decode().split()) == {
        f"symdesign.check.{path.stem}" for path in KERNEL if path.stem != "__init__"
    }
