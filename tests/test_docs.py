"""The README and the manual lead where they say, and agree with the course."""

import re
from pathlib import Path

import pytest

import qlib
from qlib.course.exercises import catalogue

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https://)([^)]+)\)", prose):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", text(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page_and_lesson():
    linked = {target for target, _ in links(PAGES[0])}
    assert {*PAGES[1:], *(ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb")} - linked == set()


def test_the_readme_counts_the_exercises():
    assert f"{sum(map(len, catalogue().values()))} exercises" in text(PAGES[0])


def test_every_public_name_is_in_the_reference():
    reference = " ".join(map(text, (ROOT / "docs" / "reference").glob("*.md")))
    assert [name for name in qlib.__all__ if f"`{name}" not in reference] == []
