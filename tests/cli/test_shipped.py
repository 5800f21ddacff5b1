"""`rrap problems` and `rrap init`."""

import json
import tomllib
from pathlib import Path

import pytest

import rrap


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_list_of_problems(cli):
    listed = json.loads(cli("problems", "--json").out)["problems"]
    assert listed == rrap.shipped_problems()
    commands = {row["name"]: row["command"] for row in listed}
    assert (commands["gas-turbine"], commands["spares"]) == ("solve", "maintain")
    assert [line.split()[0] for line in cli("problems").out.splitlines()[2:]] == list(commands)


def test_a_printed_problem_is_the_problem(cli):
    document = tomllib.loads(cli("problems", "bridge").out)
    assert document == json.loads(cli("problems", "bridge", "--json").out)
    assert rrap.load(document) == rrap.load("bridge")


def test_the_starter_loads_and_so_does_its_commented_formula(cli):
    assert "rrap solve problem.toml" in cli("init").out
    assert rrap.load("problem.toml").minimize == "cost"
    text = Path("problem.toml").read_text().replace("# [usage]\n# ", "[usage]\n")
    assert list(rrap.load(tomllib.loads(text)).usage) == ["weight"]


def test_an_example_comes_with_its_catalogue(cli):
    Path("work").mkdir()
    written = json.loads(cli("init", "work/loop.toml", "--example", "cooling-loop", "--json").out)
    assert [Path(file).name for file in written["files"]] == ["loop.toml", "cooling-loop.csv"]
    assert rrap.load("work/loop.toml") == rrap.load("cooling-loop")


def test_nothing_is_replaced_without_force(cli):
    Path("cooling-loop.csv").write_text("mine")
    outcome = cli("init", "--example", "cooling-loop")
    assert (outcome.status, Path("cooling-loop.csv").read_text()) == (2, "mine")
    assert "--force" in outcome.err
    assert not Path("cooling-loop.toml").exists()
    assert cli("init", "--example", "cooling-loop", "--force").status == 0
    assert "P-100" in Path("cooling-loop.csv").read_text()


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["problems", "brigde"], "did you mean 'bridge'"),
        (["init", "--example", "brigde"], "did you mean 'bridge'"),
        (["init", "p.json"], "ends in .toml"),
        (["init", "none/p.toml"], "does not exist"),
        (["init", "."], "folder"),
        (["init", "cooling-loop.csv", "--example", "cooling-loop"], "ends in .toml"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, args, message):
    outcome = cli(*args)
    assert (outcome.status, outcome.out, list(Path().iterdir())) == (2, "", [])
    assert message in outcome.err
