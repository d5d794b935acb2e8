"""Problem files, as editors save them."""

import pytest
import sympy as sp

from symdesign.errors import InputError
from symdesign.problem import Problem, stated_problem, statement_of

FILE = """# Réacteur
model = 2
constraints = ["débit + x^2 <= 1"]

[factors]
x = [-1, 0.1000000000000000000001]
"débit" = [0, 2]
"""


def test_decimals_are_exact():
    assert Problem.from_toml(FILE).factors[0].high == sp.Rational(10**21 + 1, 10**22)


@pytest.mark.parametrize(
    "data",
    [
        *(FILE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        FILE.replace("\n", "\r\n").encode(),
        FILE.replace("\n", "\r").encode(),
        FILE.replace("<=", "≤").replace("^2", "²").replace("-1", "−1").encode(),
        FILE.replace('["', "[“").replace('"]', "”]").replace(" = ", "\xa0= ").encode(),
        f"```toml\n{FILE}```\n".encode(),
        FILE.replace("model", "Model").replace("[factors]", "[FACTORS]").encode(),
        FILE.replace("[0, 2]", "{ Range = ［0， 2.］ }").replace("0.1", ".1").encode(),
        FILE.replace("model = 2", "model = 2\ncoded = False").encode(),
    ],
    ids=range(13),
)
def test_every_way_of_saving_gives_the_same_problem(tmp_path, data):
    (tmp_path / "p.toml").write_bytes(data)
    assert Problem.from_file(tmp_path / "p.toml") == Problem.from_toml(FILE)


def test_candidates_lie_beside_the_file(tmp_path):
    (tmp_path / "p.toml").write_text('model = "scheffe-linear"\ncandidates = "c.csv"')
    (tmp_path / "c.csv").write_text("a,b,oven\n1,0,old\n1/3,2/3,new\n1,0,old\n")
    problem = Problem.from_file(tmp_path / "p.toml")
    assert problem.term_texts == ("a", "b", "a*oven_new", "b*oven_new")
    document = statement_of(problem)
    assert document["problem"]["candidates"] == [["1", "0", "old"], ["1/3", "2/3", "new"]]
    assert stated_problem(document) == problem


@pytest.mark.parametrize("path", [r'"data\new.csv"', r'"data\\new.csv"', r"'data\new.csv'"])
def test_a_path_of_windows_holds_no_escapes(tmp_path, path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("x\n1\n2\n")
    (tmp_path / "p.toml").write_text(f"model = 1\ncandidates = {path}")
    assert Problem.from_file(tmp_path / "p.toml").candidates == ((1,), (2,))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FILE.replace("constraints", "constraint"), "did you mean 'constraints'"),
        (FILE.replace("model = 2", "model = 2\nModel = 3"), "unknown key 'Model'"),
        (FILE + 'criterion = "A"', "move it above"),
        ("model = 1\n[factors]\nx = [0, 1]\nconstraints = ['x <= 1', 'x >= 0']", "move it above"),
        (FILE.replace("[0, 2]", "[0, 2"), "not valid TOML"),
        (FILE.replace("model = 2", "model = quadratic"), "line 2.*'model = quadratic'"),
        (FILE.replace("model = 2", "model = 2.5"), "total degree"),
        (FILE.replace("[0, 2]", "[0, 1e-777777777]"), "limit"),
        (FILE.replace("[0, 2]", f"[0, {'9' * 5000}]"), "limit"),
        (FILE.replace("[0, 2]", "[0, 2026-01-01]"), "expected a number"),
        ("model = " + "[" * 20_000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "too many dots"),
        ('"' + '\\"' * 400_000, "not valid TOML"),
        ("a" + "\r" * 900_000 + "a", "not valid TOML"),
        ("#" * 1_000_001, "size"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_faults_name_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"p\.toml: .*{cause}"):
        Problem.from_file(tmp_path / "p.toml")


def test_missing_file_and_example(tmp_path):
    with pytest.raises(InputError, match=r"none\.toml: cannot read it"):
        Problem.from_file(tmp_path / "none.toml")
    with pytest.raises(InputError, match="did you mean 'wynn'"):
        Problem.example("wyn")
