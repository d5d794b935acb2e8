import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import symdesign.check
from symdesign.check.certificate import check
from symdesign.check.theorem import theorem
from symdesign.report.standalone import checker_source
from tests.report import samples


@pytest.fixture
def run(tmp_path):
    """Runs the checker on a Python that sees no installed package."""
    script = tmp_path / "verify.py"
    script.write_text(checker_source(), encoding="utf-8")

    def run(content, encoding="utf-8"):
        if content is not None:
            (tmp_path / "certificate.json").write_text(content, encoding="utf-8")
        return subprocess.run(
            [sys.executable, "-S", script.name, "certificate.json"],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": "", "PYTHONIOENCODING": encoding},
            capture_output=True,
            encoding=encoding,
        )

    return run


def test_it_prints_the_same_theorem_as_the_package(run, solved):
    result = run(json.dumps(solved))
    assert (result.returncode, result.stdout) == (0, theorem(check(solved)) + "\n")


def test_a_terminal_without_greek_letters_gets_the_theorem_too(run):
    result = run(json.dumps(samples.interval()), encoding="ascii")
    assert result.returncode == 0
    assert "exactly D-optimal" in result.stdout


def test_a_false_certificate_is_rejected_by_its_rule(run):
    document = samples.interval()
    document["sensitivity"]["bound"] = "2.999"
    result = run(json.dumps(document))
    assert (result.returncode, result.stdout) == (1, "")
    assert "'identity'" in result.stderr


@pytest.mark.parametrize(("content", "status"), [("{", 1), (None, 2)])
def test_a_broken_or_missing_file_gives_no_traceback(run, content, status):
    result = run(content)
    assert result.returncode == status
    assert "Traceback" not in result.stderr


def test_it_holds_every_module_of_the_checker_letter_for_letter():
    namespace = {"__name__": "verify"}
    exec(checker_source(), namespace)
    modules = Path(symdesign.check.__file__).parent.rglob("*.py")
    expected = [path.read_text(encoding="utf-8") for path in modules]
    assert sorted(namespace["SOURCES"].values()) == sorted(expected)
