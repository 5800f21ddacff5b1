import json
from pathlib import Path

import pytest

NAMES = ["[red]x", "<b>1</b>", "$a_1$", "=1+1", ":smile:", "[/]"]


@pytest.fixture
def evaluate(cli, tmp_path, monkeypatch):
    """Evaluate two units of one part, whose names are all `name`."""
    monkeypatch.chdir(tmp_path)

    def run(*options, name="pump", design=None):
        part = {"name": f"{name} 2", "reliability": [0.8, 0.9, 0.95], "cost": 5, name: 1}
        subsystems = [{"name": name, "part": [part]}]
        problem = {"name": name, "limits": {"cost": 12, name: 3}, "subsystem": subsystems}
        Path("p.json").write_text(json.dumps(problem | {"fuzzy": {"defuzzify": "mode"}}))
        entries = [{"subsystem": name, "parts": [{"units": 2}]}]
        Path("d.json").write_text(design or json.dumps({"design": entries}), encoding="utf-16")
        return cli("evaluate", "p.json", "d.json", *options)

    return run


def test_the_table_shows_the_design_and_each_limit(evaluate):
    outcome = evaluate()
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert (outcome.status, outcome.err) == (0, "")
    assert "Fuzzy reliability 0.960000 low, 0.990000 likely, 0.997500 high" in lines
    assert "pump pump 2 active 2 1.0536e-01 0.990000" in lines
    assert "cost 10 12 2 83.3%" in lines


def test_json_is_one_object_that_can_be_evaluated_again(evaluate):
    result = json.loads(evaluate("--json", "--output", "saved.json").out)
    assert result == json.loads(Path("saved.json").read_text())
    assert (result["reliability"], result["slack"]["cost"]) == (pytest.approx(0.99), 2)
    again = json.loads(evaluate("--json", design=json.dumps(result)).out)
    assert again | {"seconds": 0} == result | {"seconds": 0}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--limit", "cost=9"], "cost is 10, over its limit of 9"),
        (["--target", "0.98", "--defuzzify", "pessimistic"], "the target of 0.98 is missed"),
    ],
)
def test_a_broken_requirement_exits_1_and_is_named(evaluate, options, reason):
    as_table, as_json = evaluate(*options), evaluate(*options, "--json")
    assert as_table.status == as_json.status == 1
    assert reason in as_table.out
    assert reason in json.loads(as_json.out)["violations"][0]


@pytest.mark.parametrize(
    ("options", "design", "message"),
    [
        (["--limit", "cost"], None, "NAME=VALUE"),
        (["--limit", "cots=1"], None, "did you mean 'cost'"),
        (["--limit", "cost=nan"], None, "finite"),
        (["--defuzzify", "mean"], None, "--defuzzify: unknown"),
        (["--catalogue", "parts.csv"], None, "parts.csv: no such file"),
        (["--output", "none/saved.json"], None, "does not exist"),
        ([], '{"design": [', "d.json: line 1"),
        ([], '{"format": 2, "design": []}', "d.json: format 2 is newer"),
        ([], '[{"subsystem": "pomp"}]', "d.json: design entry 1: unknown subsystem"),
        ([], "7", "d.json: "),
    ],
)
def test_bad_input_exits_2(evaluate, options, design, message):
    outcome = evaluate(*options, design=design)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(evaluate, name):
    # The title, the subsystem, the part, the resource and its broken limit.
    assert evaluate("--limit", f"{name}=1", name=name).out.count(name) == 5
    assert name in evaluate(name=name, design='[{"subsystem": "?"}]').err


def test_control_characters_never_reach_the_terminal(evaluate):
    shown = evaluate(name="a\x1b[2Jb").out
    assert "\x1b" not in shown
    assert r"a\x1b[2Jb" in shown
