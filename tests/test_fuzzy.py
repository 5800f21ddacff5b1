import math

import numpy as np
import pytest
import skfuzzy
from hypothesis import given
from hypothesis import strategies as st

from rrap import ProblemError, Triangular
from rrap.fuzzy import DEFUZZIFICATIONS

triangles = st.builds(
    lambda vertices, scale: Triangular(*(v * scale for v in sorted(vertices))),
    st.lists(st.integers(0, 20), min_size=3, max_size=3),
    st.sampled_from([1e-30, 1e-17, 1e-6, 1.0, 1e9]),
)


@pytest.mark.parametrize(
    ("method", "value"),
    [
        ("centroid", 13 / 3),
        ("signed-distance", 15 / 4),
        ("graded-mean", 19 / 6),
        ("max-of-means", 13 / 3),
        ("bisector", 4),
        ("mode", 2),
        ("pessimistic", 10),
        ("Graded Mean", 19 / 6),
    ],
)
@pytest.mark.parametrize("scale", [1, 1e-9, 1e-17, 1e-200])
def test_defuzzifications_at_any_scale(method, value, scale):
    crisp = Triangular(1 * scale, 2 * scale, 10 * scale).defuzzify(method)
    assert crisp / scale == pytest.approx(value, rel=1e-14)


def test_the_default_is_the_centroid_and_the_largest_mean_follows_the_skew():
    assert Triangular(0, 9, 12).defuzzify() == pytest.approx(7)
    assert Triangular(0, 9, 12).defuzzify("max-of-means") == 8


def test_pessimistic_is_the_top_of_the_alpha_cut():
    assert Triangular(1, 2, 10).defuzzify("pessimistic", alpha=0.25) == 8
    assert Triangular(1, 2, 10).defuzzify("pessimistic", alpha=1) == 2


@pytest.mark.parametrize("method", DEFUZZIFICATIONS)
@pytest.mark.parametrize("value", [0, 2, 1e-20])
def test_a_crisp_number_is_itself(method, value):
    assert Triangular(value, value, value).defuzzify(method) == value


@given(triangles)
def test_centroid_and_bisector_against_closed_forms(triangle):
    low, likely, high = triangle
    if likely - low >= high - likely:
        median = low + math.sqrt((high - low) * (likely - low) / 2)
    else:
        median = high - math.sqrt((high - low) * (high - likely) / 2)
    assert math.isclose(triangle.defuzzify("bisector"), median, rel_tol=1e-13)
    assert math.isclose(triangle.defuzzify("centroid"), (low + likely + high) / 3, rel_tol=1e-13)


def test_membership_keeps_the_shape_of_its_argument():
    triangle = Triangular(1, 2, 6)
    assert triangle.membership(4) == 0.5
    assert triangle.membership([[0, 1, 1.25], [2, 6, 7]]).tolist() == [[0, 0, 0.25], [1, 0, 0]]
    assert Triangular(2, 2, 4).membership([1.9, 2, 3]).tolist() == [0, 1, 0.5]
    assert Triangular(2, 2, 2).membership([1.9, 2, 2.1]).tolist() == [0, 1, 0]


@given(triangles, st.floats(0, 1))
def test_an_alpha_cut_ends_where_the_membership_is_alpha(triangle, alpha):
    left, right = triangle.alpha_cut(alpha)
    assert triangle.low <= left <= triangle.likely <= right <= triangle.high
    for end, foot in ((left, triangle.low), (right, triangle.high)):
        expected = 1 if foot == triangle.likely else alpha
        assert triangle.membership(end) == pytest.approx(expected, abs=1e-12)


@given(triangles, st.integers(2, 200))
def test_arrays_round_trip(triangle, points):
    back = Triangular.from_arrays(*triangle.to_arrays(points))
    assert list(back) == pytest.approx(list(triangle), rel=0, abs=1e-9 * triangle.high)


def test_scikit_fuzzy_takes_our_arrays():
    assert skfuzzy.defuzz(*Triangular(1, 2, 10).to_arrays(), "centroid") == pytest.approx(13 / 3)


@pytest.mark.parametrize("vertices", [(1, 2, 7), (1.03, 2.37, 7.77), (0, 0, 5), (3, 10, 10)])
def test_we_take_scikit_fuzzys_arrays_even_with_vertices_off_the_grid(vertices):
    x = np.linspace(0, 10, 51)
    assert list(Triangular.from_arrays(x, skfuzzy.trimf(x, vertices))) == pytest.approx(vertices)


X = np.linspace(0, 10, 51)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Triangular(3, 1, 2), r"out of order.*\[1.0, 2.0, 3.0\]"),
        (lambda: Triangular(0, math.nan, 1), "likely value must be a finite number"),
        (lambda: Triangular(0, 1, "2"), "high value must be a number"),
        (lambda: Triangular(0, 1, 2).alpha_cut(1.5), "alpha must be at least 0 and at most 1"),
        (lambda: Triangular(0, 1, 2).defuzzify("centriod"), "did you mean 'centroid'"),
        (lambda: Triangular.from_arrays(X, skfuzzy.trapmf(X, [1, 3, 5, 7])), "not a triangle"),
        (lambda: Triangular.from_arrays(X, skfuzzy.gaussmf(X, 5, 1)), "not a triangle"),
        (lambda: Triangular.from_arrays(X, skfuzzy.trimf(X, [1, 3, 5]) / 2), "height 1"),
        (lambda: Triangular.from_arrays(X, 0 * X), "above 0"),
        (lambda: Triangular.from_arrays(X, [1]), "same length"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ProblemError, match=message):
        make()
