"""Each plot draws the analysis's numbers on the axes that it is given."""

import dataclasses
import io

import matplotlib
import pytest
from matplotlib.figure import Figure

import rrap
from rrap import plots


def svg_of(figure):
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg")
    return text.getvalue()


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("block_diagram", "$a_1$"),
        ("resource_use", "=$x^$"),
        ("fuzzy_reliability", "Target"),
        ("reliability_over_time", "MTTF"),
        ("unreliability_over_time", "Low to high rates"),
        ("importance", "$a_1$"),
        ("uncertainty", "$a_1$: [red]x"),
        ("limit_gains", "=$x^$"),
        ("safe_choice", "Best for likely"),
        ("convergence", "No genetic run"),
    ],
)
def test_a_plot_keeps_to_its_axes_and_shows_names_as_typed(result, read_page, name, label):
    figure = Figure()
    ax = figure.add_subplot()
    assert getattr(plots, name)(result, ax) is ax
    assert figure.axes == [ax]
    assert label in read_page(svg_of(figure)).texts["text"]


def test_the_plotted_numbers(result):
    analysis = rrap.analyze(result, time_limit=0)

    def widths(ax):
        return [bar.get_width() for bar in ax.patches]

    assert widths(plots.resource_use(result)) == pytest.approx([16 / 17.9])
    ranked = sorted((entry.birnbaum for entry in analysis.importance), reverse=True)
    assert widths(plots.importance(analysis, measure="birnbaum", top=2)) == ranked[:2]
    lower, higher = widths(plots.uncertainty(analysis, top=1))
    assert higher - lower == pytest.approx(analysis.uncertainty[0].swing)
    x, alpha = plots.fuzzy_reliability(analysis).lines[0].get_xydata().T
    assert (x[0], x[alpha.argmax()], x[-1]) == (pytest.approx(result.fuzzy_reliability))
    curve = dict(plots.reliability_over_time(analysis).lines[0].get_xydata())
    assert (curve[0], curve[1000]) == pytest.approx((1, result.reliability))


def test_a_very_reliable_design_is_plotted_by_its_chance_of_failure():
    subsystem = rrap.Subsystem("s", [rrap.Part("p", failure_rate=[1e-9, 2e-9, 9e-9])])
    problem = rrap.Problem([subsystem], mission_time=1)
    result = rrap.evaluate(problem, [{"subsystem": "s", "parts": [{"units": 3}]}])
    ax = plots.fuzzy_reliability(result)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Chance of failure", "log")
    assert max(ax.lines[0].get_xdata()) == pytest.approx(729e-27, rel=1e-6, abs=0)


def test_convergence_starts_at_the_first_feasible_generation(result):
    ax = plots.convergence(dataclasses.replace(result, history=(None, 120.0, 80.0)))
    assert ax.lines[0].get_xydata()[1:].tolist() == [[2, 120], [3, 80]]
    assert ax.get_ylabel() == "Cost"


def test_diagram_text_scales_with_its_axes(result):
    sizes = []
    for inches in (4, 8):
        ax = plots.block_diagram(result, Figure(figsize=(inches, inches)).add_subplot())
        svg_of(ax.figure)
        sizes.append(ax.texts[0].get_fontsize())
    assert sizes[1] == pytest.approx(2 * sizes[0])


def test_wrong_arguments_are_named(result):
    with pytest.raises(rrap.ProblemError, match="one Matplotlib Axes"):
        plots.resource_use(result, Figure())
    with pytest.raises(rrap.ProblemError, match="expected a Result"):
        plots.importance(result.problem)
    with pytest.raises(rrap.ProblemError, match="birnbaum"):
        plots.importance(result, measure="birnbam")
