import json
import tomllib

import pytest

from rrap import ProblemError
from rrap import maintenance as mt
from rrap.io.shipped import shipped_file
from tests.maintenance.histories import hazard_rows, wear_rows, write_csv


def document(name, **changes):
    return tomllib.loads(shipped_file(name).read_text()) | changes


@pytest.mark.parametrize("name", ["inspection", "replacement", "spares"])
def test_json_and_windows_files_equal_the_clean_one(name, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(document(name)))
    (tmp_path / "a.toml").write_text(shipped_file(name).read_text(), "utf-16", newline="\r\n")
    assert mt.load(tmp_path / "a.json") == mt.load(tmp_path / "a.toml") == mt.load(name)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("inspection", {"kind": "inspect"}, "did you mean 'inspection'"),
        ("inspection", {"kind": None}, "kind is missing"),
        ("inspection", {"format": 2}, "newer"),
        ("inspection", {"dealy": 1}, "did you mean 'delay'"),
        ("inspection", {"time_to_alarm": None}, "lacks time_to_alarm"),
        ("inspection", {"delay": [3, 2, 1]}, "delay: the triangle .* out of order"),
        ("inspection", {"delay": float("nan")}, "finite"),
        ("inspection", {"delay": {"distribution": "weibul"}}, "did you mean 'weibull'"),
        ("inspection", {"delay": {"distribution": "gamma", "mean": 2}}, "needs shape"),
        ("inspection", {"costs": {"penalty": 1}}, "costs lacks preventive"),
        ("inspection", {"policy": {"times": [5, 3]}}, "policy: times must rise"),
        ("inspection", {"policy": {"delay": 3}}, "belongs at the top"),
        ("inspection", {"max_inspections": 10**6}, "at most 200"),
        ("inspection", {"histories": "h.csv"}, "only replacement and spares"),
        ("replacement", {"transitions": [[0.4, 0.5], [0, 1]]}, "row 1 .* adds up to 0.9"),
        ("replacement", {"states": [0, 1, 2]}, "a row for each of the 3"),
        ("replacement", {"policy": {"limit": 5, "interval": 1.5}}, "multiple of step"),
        ("replacement", {"histories": "h.csv"}, "keep one or the other"),
        ("replacement", {"bands": 3}, "for fitting to histories"),
        ("spares", {"units": 0}, "units must be at least 1"),
        ("spares", {"wear": None}, "or name histories"),
        ("spares", {"search": {"crew": {"min": 3, "max": 2}}}, "swap them"),
    ],
)
def test_bad_input_names_the_file_and_the_fix(name, changes, message, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(document(name, **changes)))
    with pytest.raises(ProblemError, match=f"bad.json: .*{message}"):
        mt.load(tmp_path / "bad.json")


def test_an_allocation_problem_is_sent_to_solve():
    with pytest.raises(ProblemError, match="rrap solve"):
        mt.load("series")


def test_histories_are_found_beside_the_file(tmp_path):
    rows = wear_rows(30, 1)
    write_csv(tmp_path / "oil.csv", rows)
    weights = {"iron": 4, "soot": 1}
    keys = document("spares", wear=None, failure_level=None, histories="oil.csv", weights=weights)
    (tmp_path / "fleet.json").write_text(json.dumps(keys))
    wear = mt.fit_spares(rows, weights=weights).parameters["wear"]
    assert mt.load(tmp_path / "fleet.json").wear == pytest.approx(wear)


def test_histories_passed_in_replace_the_parameters():
    problem = mt.load(document("replacement", step=100), histories=hazard_rows(40, 1))
    assert problem.states == (5, 15, 25)
