"""The HTML report, and what a notebook shows."""

import matplotlib
import pytest

import rrap


def test_the_page_is_complete_self_contained_and_literal(result, names, tmp_path, read_page):
    rrap.write_report(result, tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert page.texts["h2"] == [
        "Block diagram",
        "Bill of materials",
        "Use against limits",
        "Fuzzy reliability",
        "Reliability over time",
        "Which subsystems matter",
        "Which parts to test",
        "What 1% more of each limit buys",
        "Likely or pessimistic values",
        "Assumptions",
    ]
    assert page.text.index("The design is feasible") < page.text.index("Block diagram")
    for phrase in ("per-demand", "0.97", "centroid", "independently", "No repair", "necessity"):
        assert phrase in page.text
    assert f"{result.reliability:.6f}" in page.text
    assert not {"b", "script", "link", "img"} & set(page.tags)
    assert page.texts["h1"] == [result.problem.name]
    for name in names:
        assert name in page.texts["td"]
        # As a subsystem and as two units in the diagram, and in both plots of importance.
        assert page.texts["text"].count(name) == 5
    ids = [value for key, value in page.attributes if key == "id"]
    links = [value for key, value in page.attributes if key.endswith(("href", "src"))]
    assert len(set(ids)) == len(ids)
    assert {link.removeprefix("#") for link in links} <= set(ids)


def test_a_page_does_not_depend_on_matplotlib_settings(result, tmp_path):
    analysis = rrap.analyze(result, time_limit=0)
    rrap.write_report(analysis, tmp_path / "a.html")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        rrap.write_report(analysis, tmp_path / "b.html")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / "a.html").read_text("utf-8") == (tmp_path / "b.html").read_text("utf-8")


@pytest.mark.filterwarnings("error::UserWarning")
def test_many_resources_and_wide_names_all_find_room(tmp_path, read_page):
    uses = {f"use {i}": 101 + i for i in range(8)}
    part = rrap.Part("泵" * 80, reliability=[0.8, 0.9, 0.95], **uses)
    problem = rrap.Problem([rrap.Subsystem("W" * 80, [part])], resources=list(uses))
    result = rrap.evaluate(problem, [{"subsystem": "W" * 80, "parts": [{"units": 1}]}])
    rrap.write_report(result, tmp_path / "r.html", time_limit=0)
    page = read_page(tmp_path / "r.html")
    assert page.texts["th"].count("Total") == 3
    assert {*uses, *map(str, uses.values())} <= set(page.texts["th"])
    assert {"W" * 80, "泵" * 80} <= set(page.texts["td"])


def test_a_genetic_run_shows_its_convergence_and_claims_no_proof(tmp_path, read_page):
    result = rrap.solve(rrap.load("bridge"), preset="paper", population=30, generations=5)
    rrap.write_report(result, tmp_path / "r.html", time_limit=0)
    page = read_page(tmp_path / "r.html")
    assert "Convergence" in page.texts["h2"]
    assert "Generation" in page.texts["text"]
    assert "not proven optimal" in page.text
    assert "No time was allowed" in page.text


def test_an_infeasible_problem_has_a_page_that_says_why(result, tmp_path, read_page):
    failed = rrap.solve(result.problem.replace(limits={"=$x^$": 3}))
    rrap.write_report(failed, tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert "Infeasible" in page.text
    assert failed.violations[0] in page.texts["li"]
    assert page.texts["h2"][:2] == ["Block diagram", "Assumptions"]


@pytest.mark.parametrize(
    ("name", "cause"), [("none/r.html", "does not exist"), (".", "folder"), ("r.pdf", "is HTML")]
)
def test_a_bad_path_is_refused_before_the_analysis(result, tmp_path, name, cause):
    with pytest.raises(rrap.ProblemError, match=cause):
        rrap.write_report(result, tmp_path / name, progress=lambda *_: pytest.fail("it started"))


def test_a_notebook_gets_a_literal_fragment_without_styles(result, names, read_page):
    shown, analysed = result._repr_html_(), rrap.analyze(result, time_limit=0)._repr_html_()
    for page in map(read_page, (shown, analysed)):
        assert not {"b", "script", "style", "html"} & set(page.tags)
        assert ("class", "tex2jax_ignore mathjax_ignore") in page.attributes
        assert set(names) <= set(page.texts["td"])
    assert "svg" in read_page(shown).tags
    assert "MTTF" in analysed
    empty = rrap.Result(problem=result.problem, method="ga", status="unknown")
    assert "Unknown" in empty._repr_html_()
