import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from qlib import ClosedNetwork, ModelError, Station, Table, markov_chain, solve, tandem
from qlib.results.text import format_number, latex_number

ODD_NAME = "<b>$x_1$ & \\"
LINE = solve(tandem(Station("a", rate=2), Station(ODD_NAME, rate=4), arrival_rate=1))


@pytest.mark.parametrize(
    ("number", "text", "latex"),
    [
        (Fraction(-187, 81), "-187/81", r"-\frac{187}{81}"),
        (Fraction(1, 3 * 10**400), "3.333e-401", r"3.333 \times 10^{-401}"),
        (123456.7, "123457", "123457"),
        (0.018918, "0.01892", "0.01892"),
        (-0.0, "0", "0"),
        (math.inf, "∞", r"\infty"),
    ],
)
def test_numbers(number, text, latex):
    assert (format_number(number), latex_number(number)) == (text, latex)


def test_a_tie_does_not_hang_on_the_last_bit():
    assert {format_number(np.nextafter(0.15625, side)) for side in (0, 1)} == {"0.1563"}


def test_names_stay_text_in_a_table():
    assert ODD_NAME in repr(LINE)
    assert "&#60;b&#62;" in LINE._repr_html_()
    assert "$" not in LINE._repr_html_()


def test_a_row_must_fit_the_header():
    for rows in [(1,)], [1, 2]:
        with pytest.raises(ModelError, match="does not fit"):
            Table(["a", "b"], rows)


def test_a_table_takes_any_cell():
    cells = [np.int64(12345678901), np.float32(0.1), (1 / 3, 2 / 3), True, None]
    lines = repr(Table(["x"], zip(cells), notes="A note")).splitlines()
    assert lines == ["x", "12345678901", "0.1", "(0.3333, 0.6667)", "True", "A note"]


def test_stations_go_by_name_and_iterate_in_order():
    assert [station.name for station in LINE] == ["a", ODD_NAME]
    with pytest.raises(ModelError, match="by name"):
        LINE[0]


def test_probabilities_take_counts_in_order_or_by_name():
    expected = pytest.approx(1 / 4 * 3 / 4)
    assert LINE.probability((1, 0)) == LINE.probability({ODD_NAME: 0, "a": 1}) == expected
    assert LINE["a"].pmf(range(3)) == pytest.approx([1 / 2, 1 / 4, 1 / 8])
    with pytest.raises(ModelError, match="each of the 2 stations"):
        LINE.probability((1,))
    with pytest.raises(ModelError, match="whole number"):
        LINE["a"].pmf(1.5)


def test_distributions_of_time_take_any_t_but_nan():
    found = LINE["a"].wait_cdf([-1, 0, 1, math.inf])
    assert found == pytest.approx([0, 1 / 2, 1 - math.exp(-1) / 2, 1])
    with pytest.raises(ModelError, match="must be a number"):
        LINE["a"].wait_cdf(math.nan)


def ring(first, second):
    return ClosedNetwork([Station("a", rate=first), Station("b", rate=second)], [[0, 1], [1, 0]], 1)


def test_a_series_is_read_by_its_labels():
    pd = pytest.importorskip("pandas")
    net = ring(1, 3)
    assert solve(net).probability(pd.Series({"b": 0, "a": 1})) == pytest.approx(3 / 4)
    chain = markov_chain(net)
    assert chain.check_global_balance(pd.Series({"(0,1)": 1, "(1,0)": 3})).holds
    assert chain.transient(0, pd.Series({"(0,1)": 1, "(1,0)": 0})).tolist() == [0, 1]
    with pytest.raises(ModelError, match="no state"):
        chain.probability(pd.Series({"b": 0, "a": 1}))


@pytest.mark.parametrize("counts", ["12", {1, 2}])
def test_text_and_sets_are_no_states(counts):
    with pytest.raises(ModelError, match="tuple of counts"):
        LINE.probability(counts)


def test_a_visit_takes_time_even_where_L_underflows():
    assert pytest.approx(1e-300, abs=0) == solve(ring(1e300, 1e-150))["a"].W


def test_results_by_formula_can_be_pickled():
    assert pickle.loads(pickle.dumps(LINE))["a"].wait_cdf(0) == pytest.approx(1 / 2)
    closed = pickle.loads(pickle.dumps(solve(ring(1, 3), exact=True)))
    assert closed.probability((1, 0)) == Fraction(3, 4)
