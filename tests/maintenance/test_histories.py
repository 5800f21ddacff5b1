import random

import pytest

from rrap import ProblemError
from rrap import maintenance as mt
from tests.maintenance.histories import hazard_rows, wear_rows, write_csv

ROWS = hazard_rows(40, 11)
WORDS = {"B": "Begin", "*": "", "EF": "failure", "ES": "Suspended"}


def on_meters(rows):
    """Every life on one of three units, whose hour meter runs on."""
    meters, moved = [0.0] * 3, []
    for row in rows:
        unit = int(row["unit"][1:]) % 3
        moved.append(row | {"unit": unit, "age": meters[unit] + row["age"]})
        meters[unit] = moved[-1]["age"] if row["event"] in ("EF", "ES") else meters[unit]
    return moved


def shuffled(rows):
    return random.Random(0).sample(rows, len(rows))


FORMS = {
    "newest first": ROWS[::-1],
    "by age": sorted(ROWS, key=lambda row: row["age"]),
    "shuffled": shuffled(ROWS),
    "one unit, many lives": [row | {"unit": "A"} for row in ROWS],
    "the same, newest first": [row | {"unit": "A"} for row in ROWS[::-1]],
    "restarts without B": [
        row | {"unit": "A", "event": row["event"].replace("B", "*")} for row in ROWS
    ],
    "meters": on_meters(ROWS),
    "shuffled meters": shuffled(on_meters(ROWS)),
    "unit named once": [row if row["event"] == "B" else row | {"unit": ""} for row in ROWS],
    "words": [row | {"event": WORDS[row["event"]]} for row in ROWS],
    "still running": [row | {"event": row["event"].replace("ES", "*")} for row in ROWS],
    "repeated rows": [row for row in ROWS for _ in range(2)],
    "other columns": [
        row | {"No.": number, "Date": "2024-03-01", "Remark": "ok"}
        for number, row in enumerate(ROWS)
    ],
    "other headers": [
        dict(zip(["Ident", "Working Age (h)", "EVENT", "Iron [ppm]"], row.values(), strict=True))
        for row in ROWS
    ],
}


@pytest.fixture(scope="module")
def clean():
    return mt.fit_replacement(ROWS)


@pytest.mark.parametrize("form", FORMS)
def test_histories_in_any_form_give_the_same_fit(form, clean, tmp_path):
    fit = mt.fit_replacement(write_csv(tmp_path / "h.csv", FORMS[form]))
    assert (fit.lives, fit.failures) == (clean.lives, clean.failures)
    assert fit.estimates == pytest.approx(clean.estimates, rel=1e-6)
    assert fit.parameters["transitions"] == clean.parameters["transitions"]


def test_a_workbook_a_data_frame_and_a_european_file(clean, tmp_path):
    frame = pytest.importorskip("pandas").DataFrame(ROWS)
    frame.to_excel(tmp_path / "h.xlsx", index=False, startrow=2)
    frame.to_csv(tmp_path / "h.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    for source in (frame, tmp_path / "h.xlsx", tmp_path / "h.csv"):
        assert mt.fit_replacement(source).estimates == pytest.approx(clean.estimates)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("A,0,B,1\nA,5,XF,2", "row 3, column 'event': unknown event 'XF'"),
        ("A,0,B,1\nA,,EF,2", "row 3, column 'age': it is empty"),
        ("A,0,B,1\nA,-5,EF,2", "row 3, column 'age': the age must be at least 0"),
        ("A,0,B,1\nA,9,*,2\nA,5,EF,2", "row 4: the age falls from 9 to 5"),
        ("A,0,B,1\nA,5,EF,2\nA,9,*,2", "row 4: the unit's life ended at age 5, in row 3"),
        ("A,0,B,1\nA,5,EF,2\nA,5,ES,2", "row 4: the life has already ended"),
        ("A,0,B,1\nA,0,EF,2", "row 3: the unit fails at age 0"),
        ("A,0,B,1\nA,3,*,2\nA,5,EF,high", "row 4, column 'iron'"),
    ],
)
def test_a_bad_row_is_named(lines, message, tmp_path):
    (tmp_path / "h.csv").write_text(f"unit,age,event,iron\n{lines}\n")
    with pytest.raises(ProblemError, match=f"h.csv, {message}"):
        mt.fit_replacement(tmp_path / "h.csv")


def test_readings_are_chosen_by_name():
    with pytest.raises(ProblemError, match="did you mean 'iron'"):
        mt.fit_replacement(ROWS, readings=["irons"])
    with pytest.raises(ProblemError, match="not unit, age or event"):
        mt.fit_replacement(ROWS, readings="age")
    with pytest.raises(ProblemError, match="say how they add up"):
        mt.fit_spares(wear_rows(10, 1))
