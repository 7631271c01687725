"""An animation in real JupyterLab: play, pause and scrub."""

import pytest

from tests.browser.lab import notebook_of

CELL = """
from qlib import Station, animate, simulate, tandem

desks = Station("<b>first</b>", rate=1, capacity=3), Station("second", rate=1, capacity=1)
run = simulate(tandem(*desks, arrival_rate=1), until=200, seed=1)
animation = animate(run, start=100, stop=160)
animation"""

ASK_KERNEL = """async expression => {
  const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  const reply = await kernel.requestExecute({code: '', user_expressions: {expression}}).done;
  return reply.content.user_expressions.expression.data['text/plain'];
}"""
PICTURE = """async image => {
  await image.decode();
  const canvas = document.createElement('canvas');
  [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
  canvas.getContext('2d').drawImage(image, 0, 0);
  return canvas.toDataURL();
}"""
NEW_FRAMES = """(image, wanted) => new Promise((done, fail) => {
  let count = 0;
  new MutationObserver(() => ++count >= wanted && done())
    .observe(image, {attributeFilter: ['src']});
  setTimeout(fail, 120000, 'The animation did not play.');
})"""


@pytest.fixture(scope="module")
def notebook(lab):
    with lab.open(notebook_of(CELL)) as opened:
        opened.run_all()
        yield opened


def clock(notebook):
    return float(notebook.page.evaluate(ASK_KERNEL, "animation.time"))


def scrub(notebook, share):
    box = notebook.page.locator(".qlib-animation")
    box.locator(".noUi-handle").hover()
    track, mouse = box.locator(".noUi-base").bounding_box(), notebook.page.mouse
    mouse.down()
    mouse.move(track["x"] + share * track["width"], track["y"], steps=6)
    mouse.up()
    notebook.settle()


def test_play_moves_the_picture_and_pause_holds_it(notebook):
    box = notebook.page.locator(".qlib-animation")
    image, before = box.locator("img"), clock(notebook)
    first = image.evaluate(PICTURE)
    box.locator("button:has(.fa-play)").click()
    image.evaluate(NEW_FRAMES, 15)
    box.locator("button:has(.fa-pause)").click()
    notebook.settle()

    paused, picture = clock(notebook), image.evaluate(PICTURE)
    assert before < paused < 160
    assert picture != first
    notebook.settle()
    assert (clock(notebook), image.evaluate(PICTURE)) == (paused, picture)
    assert notebook.page.locator(".jp-OutputArea img").count() == 1
    assert notebook.problems() == []


def test_scrubbing_goes_to_the_moment_and_back(notebook):
    image = notebook.page.locator(".qlib-animation img")
    scrub(notebook, -0.02)
    first = image.evaluate(PICTURE)
    assert clock(notebook) == 100

    scrub(notebook, 0.75)
    assert clock(notebook) == pytest.approx(145, abs=1.5)
    assert image.evaluate(PICTURE) != first
    agrees = "animation.shown('second') == tuple(map(len, run.visits('second').at(animation.time)))"
    assert notebook.page.evaluate(ASK_KERNEL, agrees) == "True"

    scrub(notebook, -0.02)
    assert image.evaluate(PICTURE) == first
    assert notebook.problems() == []
