"""The examples in the README and the docs run, and print what the pages say.

A page has one namespace and one empty folder. Its `pycon` blocks are doctests, its `python` blocks
are executed, and a `toml` block with factors must state a problem. A block is written to a file
after `<!-- file: NAME -->`, and left alone after `<!-- not run -->`. After `<!-- run -->` its lines
are symdesign's commands, which must succeed.
"""

import doctest
import re
import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import pytest
from click.testing import CliRunner
from matplotlib import pyplot

import symdesign as sd
from symdesign.cli import main

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(
    r"^(?: *<!-- (?:file: (?P<file>\S+)|(?P<skip>not run)|(?P<commands>run)) -->\n+)?"
    r"(?P<fence> *```)(?P<language>.*)\n(?P<code>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)


@pytest.fixture(autouse=True)
def _empty_folder_and_no_screen(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def run_page(text: str, name: str) -> None:
    namespace: dict[str, Any] = {"__name__": "__main__"}
    runner = doctest.DocTestRunner(False, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for block in BLOCK.finditer(text):
        code, language = textwrap.dedent(block["code"]), block["language"]
        line = text.count("\n", 0, block.start("code"))
        if block["skip"]:
            continue
        if block["file"]:
            Path(block["file"]).write_text(code, encoding="utf-8")
        if block["commands"]:
            for command in code.splitlines():
                result = CliRunner().invoke(main, command.removeprefix("symdesign "))
                assert result.exit_code == 0, f"{command}: {result.output}"
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, namespace, name, name, line)
            report: list[str] = []
            failed = runner.run(test, out=report.append, clear_globs=False).failed
            assert not failed, "".join(report)
            namespace = test.globs
        elif language == "python" and not block["file"]:
            exec(compile("\n" * line + code, name, "exec"), namespace)
        elif language == "toml" and {"factors", "model"} <= tomllib.loads(code).keys():
            sd.Problem.from_toml(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page: Path) -> None:
    run_page(page.read_text(encoding="utf-8"), str(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page: Path) -> None:
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\(([^)#:\s]+)[)#]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("```python\nx = 1\n```\n\n```pycon\n>>> x + 1\n3\n```\n", AssertionError),
        ("```pycon\n>>> x = 0\n```\n\n```python\n1 / x\n```\n", ZeroDivisionError),
        ("```toml\nmodel = 'quadric'\n[factors]\nx = [0, 1]\n```\n", sd.InputError),
        ("<!-- run -->\n```sh\nsymdesign verify absent.json\n```\n", AssertionError),
    ],
)
def test_a_wrong_example_fails(text: str, fault: type[Exception]) -> None:
    with pytest.raises(fault):
        run_page(text, "page")
