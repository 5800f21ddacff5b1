import json
import math
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrap.errors import ProblemError
from rrap.io.documents import parse_file, read_document, to_json
from rrap.io.shipped import shipped
from rrap.io.typos import mended


@pytest.fixture
def parse(tmp_path):
    def run(text, name="problem.toml", read=parse_file):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read(tmp_path / name)

    return run


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        (".5", 0.5),
        ("5.", 5),
        ("1.e-5", 1e-5),
        ("1e−5", 1e-5),
        ("1,5", 1.5),
        ("0,999  # target", 0.999),
        ("2,5e-5", 2.5e-5),
        ("1,200,000", 1_200_000),
        ("1.200,5", 1200.5),
        ("8\xa0760", 8760),
        ("99.9%", 0.999),
        ("1.200", 1.2),
        ("True", True),
        ("“cold”", "cold"),
        ("„cold“", "cold"),
        ("‘cold’", "cold"),
        ('"cold”', "cold"),
        ('"the “big” one, .5"', "the “big” one, .5"),
        ('"a\xa0& b"', "a & b"),
        ("[.5, .75, 1]", [0.5, 0.75, 1]),
        ("[[.5], [1,2]]", [[0.5], [1, 2]]),
        ("{ a = 1,5, b = .5, }", {"a": 1.5, "b": 0.5}),
        ("[{\n a = 1, # one\n b = 2,\n}]", [{"a": 1, "b": 2}]),
        ("1 // one", 1),
        (r'"C:\Users\me\parts.csv"', r"C:\Users\me\parts.csv"),
        (r'"data\new.csv"', r"data\new.csv"),
        (r'"data\\new.csv"', r"data\new.csv"),
        (r'"\\server\share\parts.xlsx"', r"\\server\share\parts.xlsx"),
        (r'"donn\u00e9es\table.csv"', r"données\table.csv"),
        (r'"two\nlines"', "two\nlines"),
    ],
)
def test_toml_as_people_type_it(parse, typed, value):
    assert parse(f"x\xa0=\u200b {typed}\ny = 2\n") == {"x": value, "y": 2}


@pytest.mark.parametrize(
    "text",
    [
        '{"a": [0.5, 2,], "b": true,}',
        "{'a': [.5, 2], 'b': True}",
        '// top\n{"a": [0.5, 2], /* two\nlines */ "b": true} # end',
        "{“a”:\xa0[0.5, 2], “b”: true}",
        '```json\n{"a": [0.5, 2], "b": true}\n```\n',
    ],
)
@pytest.mark.parametrize("name", ["problem.json", "problem.txt"])
def test_json_as_people_type_it(parse, text, name):
    assert parse(text, name) == {"a": [0.5, 2], "b": True}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("cost = 1,200", "may be 1200 or 1.2"),
        ("part = { cost = 1,200, weight = 2 }", "may be 1200 or 1.2"),
        ("mtbf = [80,000, 90,000]", "no thousands separator"),
        ("spread = [0,5; 2]", "decimal point"),
        ("strategy = cold", "double quotes"),
        ("strategy = [active, cold]", "double quotes"),
        ("name = Cooling loop", "double quotes"),
        ('name = "Cooling loop', "close the quotation mark"),
        ("mission_time = 8760 h", "without a unit"),
        ("mission_time = 24*365", "arithmetic"),
        ("cost = $1200", "plain number"),
        ("mixing = yes", "true or false"),
        ("target: 0.99", "equals sign"),
        ("mission time = 1", "join the words"),
        ("größe = 1", "in quotes"),
        ("target =", "give the key a value"),
        ("a = 2", "each key once"),
        ("x = [1 2]", "comma between items"),
    ],
)
def test_toml_errors_give_the_line_and_the_fix(parse, line, fix):
    with pytest.raises(ProblemError, match=f"^line 4: .*{fix}"):
        parse(f"a = .5\nb = {{\n c = 1 }}\n{line}\nz = 1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"a": 1\n"b": 2}', "line 3: .*comma between items"),
        ("{\na: 1}", "line 2: .*key in double quotes"),
        ('{\n"a": [1, 2', "line 2: .*ends too soon"),
        ('{"a": 1, "a": 2}', "'a' appears twice"),
        ('{"a": 1,200}', "may be 1200 or 1.2"),
        ("[" * 100_000, "nested too deeply"),
        ('{"a": ' + "9" * 5000 + "}", "too many digits"),
        (" \n", "empty"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=lambda value: value[:20],
)
def test_json_errors(parse, text, message):
    with pytest.raises(ProblemError, match=message):
        parse(text, "problem.json")


def test_format_version(parse):
    assert parse("format = 1\na = 1", read=read_document) == {"a": 1}
    with pytest.raises(ProblemError, match="format 2 is newer"):
        parse("format = 2", read=read_document)


@pytest.mark.parametrize("name", shipped())
def test_mending_leaves_valid_toml_alone(name):
    text = shipped()[name].read_text(encoding="utf-8")
    assert tomllib.loads(mended(text, False)) == tomllib.loads(text)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=12,
)


@given(VALUES, st.booleans(), st.sampled_from([(",", ":"), (", ", ": ")]))
def test_mending_leaves_valid_json_alone(value, ensure_ascii, separators):
    text = json.dumps({"x": value, "y": 1}, ensure_ascii=ensure_ascii, separators=separators)
    assert json.loads(mended(text, True)) == {"x": value, "y": 1}


def test_output_is_strict_json():
    assert json.loads(to_json({"a": (math.inf, 1.5, math.nan)})) == {"a": [None, 1.5, None]}
