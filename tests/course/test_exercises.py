"""What holds for every exercise in the course."""

import json
import re
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from qlib import exercise
from qlib.course.exercises import catalogue
from tests.course.second_routes import ROUTES

ROOT = Path(__file__).parents[2]
EXERCISES = [exercise(id) for ids in catalogue().values() for id in ids]
VARIANTS = [*range(90), *(f"s20{n}" for n in range(10))]


def each(*kinds):
    return pytest.mark.parametrize("id", [q.id for q in EXERCISES if q.kind in kinds])


def assert_well_typeset(q):
    for text in (q.question, q.solution, *q.hints):
        prose = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL)
        assert prose.count("$") % 2 == 0, text
        assert prose.count("{") == prose.count("}"), text
        assert not re.search(r"\d\.\d{9}|np\.float|Fraction\(|\bnan\b|[\x00-\x09\x0b-\x1f]", prose)
        assert "\\" not in re.sub(r"\$\$.*?\$\$|\$.*?\$", "", prose, flags=re.DOTALL), text
        assert not re.search(r"\n\n {4}", prose), "an indented paragraph would show as code"


def test_the_course_has_enough_exercises():
    assert len(EXERCISES) >= 50
    assert all(len(ids) >= 5 for lesson, ids in catalogue().items() if lesson != "00")


@pytest.mark.parametrize("lesson", catalogue())
def test_each_lesson_sets_its_exercises_with_their_own_answer_cells(lesson):
    (notebook,) = (ROOT / "notebooks").glob(f"{lesson}_*.ipynb")
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    for id in catalogue()[lesson]:
        (at,) = [i for i, cell in enumerate(code) if f' = exercise("{id}")' in cell]
        name = re.search(r"(\w+) = exercise", code[at])[1]
        assert code[at + 1] == exercise(id).starter.replace("q.check", f"{name}.check")


@each("number", "choice", "function")
def test_it_has_hints_a_solution_and_a_gentle_start(id):
    q = exercise(id)
    assert q.hints
    assert_well_typeset(q)
    *definitions, last_line = q.starter.splitlines()
    names = {"q": q}
    exec("\n".join(definitions), names)
    assert "Your turn" in eval(last_line, names).message


@each("number")
def test_every_variant_is_checked_fairly(id):
    questions = set()
    for variant in [None, *VARIANTS]:
        q = exercise(id, variant)
        problem = q._problem
        answer = np.array(problem.answer, dtype=float)
        assert problem.is_fair()
        assert q.check(problem.answer).correct
        assert not q.check(answer * 1.1).correct
        assert not q.check(answer * 0.9).correct
        if not problem.whole:
            assert q.check([float(f"{x:.3g}") for x in answer.flat]).correct
        for message, value in problem.slips.items():
            assert q.check(value).message == f"✗ Not yet. {message}"
        assert_well_typeset(q)
        questions.add(q.question)
    assert len(questions) >= 30


@each("number")
def test_variants_never_change(id):
    """Students and answer keys rely on them. New options or slips may need a new id."""
    drawn = repr([exercise(id, variant).parameters for variant in [None, *VARIANTS]])
    pinned = json.loads((Path(__file__).parent / "variants.json").read_text(encoding="utf-8"))
    digest = sha256(drawn.encode()).hexdigest()[:16]
    assert id in pinned, f'Add this line to variants.json: "{id}": "{digest}"'
    assert pinned[id] == digest


@each("number", "choice")
def test_a_second_route_confirms_the_answer(id):
    import_module(f"tests.course.second_routes.lesson{id[:2]}")
    route, rel, variants = ROUTES[id]
    for variant in [None, *range(variants if exercise(id).parameters else 0)]:
        q = exercise(id, variant)
        found = route(**q.parameters)
        if q.kind == "choice":
            assert found == q._problem.answer
        else:
            answer = np.array(q._problem.answer, dtype=float)
            assert np.array(found, dtype=float) == pytest.approx(answer, rel=rel)


@each("choice")
def test_each_wrong_option_has_its_own_reply(id):
    q = exercise(id)
    letters = "abcdefgh"[: len(q._problem.options)]
    replies = [q.check(letter) for letter in letters if letter not in q._problem.answer]
    assert q.check(q._problem.answer).correct
    assert not any(replies)
    assert len(set(q._problem.options.values())) == len(letters)


@each("function")
def test_the_model_answer_agrees_with_a_second_route(id):
    q = exercise(id)
    names = {}
    exec(q.answer_text.strip().removeprefix("```python").removesuffix("```"), names)
    name = re.search(r"def (\w+)", q.starter)[1]
    assert len(q._problem.trials) >= 3
    assert q.check(names[name]).correct, q.check(names[name])
    assert not q.check(lambda *given: 1.1 * np.array(names[name](*given), dtype=float)).correct
    for message, slipped in q._problem.slips.items():
        assert message in q.check(slipped).message
