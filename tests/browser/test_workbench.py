"""Editing a network in the workbench, with the keyboard and mouse of a real browser."""

import pytest

from qlib import ClosedNetwork, OpenNetwork, Station, solve
from qlib.results.text import format_number
from tests.browser.lab import notebook_of

CLINIC = OpenNetwork(
    [
        Station("reception", rate=12),
        Station("triage", mean_time=1 / 6, servers=2),
        Station("x-ray", rates=[2, 3, 3.5]),
        Station("pharmacy", rate=4),
    ],
    arrivals={"reception": 5},
    routing=[[0, 1, 0, 0], [0, 0, "1/3", 0.2], [0, 0.5, 0, 0], [0, 0, 0, 0]],
)
RING = ClosedNetwork([Station("up", rate=1), Station("down", rate=2)], [[0, 1], [1, 0]], 3)
AWKWARD = '<i>it\'s</i> "$a$" \\ `&lt;`'
SCREEN = 720  # pixels


class Bench:
    def __init__(self, notebook, number):
        self.notebook = notebook
        self.box = notebook.page.locator(".qlib-bench").nth(number)
        self.stage = self.box.locator(".qlib-stage")
        self.pane = self.box.locator(".qlib-pane:visible")
        self.click("Reset")
        self.open("Answer")

    def field(self, title):
        return self.box.locator(f'input[title^="{title}"]')

    def type(self, title, text):
        self.field(title).select_text()
        self.field(title).press_sequentially(text, delay=20)
        self.notebook.settle()

    def click(self, name):
        self.box.get_by_role("button", name=name).click()
        self.notebook.settle()

    def open(self, tab):
        self.box.get_by_role("tab", name=tab).click()
        self.notebook.settle()
        return self.pane.inner_text()

    def picture(self):
        return self.stage.locator("img").get_attribute("src")

    def pasted(self):
        self.open("Python")
        self.pane.locator("pre").click()
        variables = {}
        exec(self.notebook.page.evaluate("getSelection().toString()"), variables)
        return variables["net"]

    def shows_answer_of(self, net):
        return f"L = {format_number(solve(net).L)}, throughput = " in self.open("Answer")


@pytest.fixture(scope="module")
def notebook(lab):
    imports = "from qlib import ClosedNetwork, OpenNetwork, Station, workbench"
    cells = imports, f"workbench({CLINIC!r})", f"workbench({RING!r})"
    with lab.open(notebook_of(*cells)) as opened:
        opened.run_all()
        yield opened


@pytest.fixture
def bench(notebook):
    return Bench(notebook, 0)


def test_diagram_answer_and_code_follow_the_keyboard_and_reset_undoes_it(bench):
    start = bench.picture()
    assert bench.shows_answer_of(CLINIC)
    bench.type("Speed of station 1", "20/3")
    bench.type("Servers at station 4", "inf")
    edited = CLINIC.with_station("reception", rate="20/3").with_station("pharmacy", servers="inf")
    assert bench.picture() != start
    assert bench.shows_answer_of(edited) and not bench.shows_answer_of(CLINIC)
    assert bench.pasted() == edited

    bench.click("Reset")
    assert bench.picture() == start and bench.pasted() == CLINIC


def test_four_stations_fit_one_screen_with_whole_labels(bench):
    assert bench.box.bounding_box()["height"] <= SCREEN
    cut = bench.box.evaluate(
        """box => [...box.querySelectorAll(
          '.qlib-form, input, button, label, .widget-html-content, .lm-TabBar-tabLabel')]
          .filter(node => node.scrollWidth > node.clientWidth + 1).map(node => node.outerHTML)"""
    )
    assert cut == []


def test_a_half_finished_row_then_a_new_station(notebook):
    bench = Bench(notebook, 1)
    bench.click("Add a station")
    bench.type("Probability of going from station 1 to station 2", "3/4")
    assert "'up' sums to 0.75" in bench.stage.inner_text()
    assert bench.pane.locator("table").count() == 0
    bench.type("Probability of going from station 1 to station 3", "1/4")
    assert bench.stage.inner_text() == "" and "station 3" in bench.pane.inner_text()
    bench.box.get_by_title("Remove station 2").click()
    notebook.settle()
    bench.type("Probability of going from station 1 to station 2", "1")
    assert bench.pasted() == RING.with_station("down", name="station 3", rate=1)


def test_an_awkward_name_stays_text_in_every_tab(notebook, bench):
    bench.type("Name of station 1", AWKWARD)
    assert AWKWARD in bench.open("Answer")
    assert AWKWARD in bench.open("Worked steps")
    bench.pane.locator("mjx-container").first.wait_for()
    assert bench.pasted().names[0] == AWKWARD

    bench.type("Variability of service at station 1", "0")
    assert f"'{AWKWARD}' has scv=0" in bench.open("Answer")
    bench.click("Simulate it")
    bench.pane.locator("img").wait_for()
    assert f"L at {AWKWARD}" in bench.pane.inner_text()


def test_worked_steps_are_typeset(notebook, bench):
    bench.open("Worked steps")
    before = bench.pane.text_content()
    bench.type("Speed of station 1", "7")
    bench.pane.locator("mjx-container").first.wait_for()
    assert bench.pane.text_content() != before
    assert notebook.problems() == []
