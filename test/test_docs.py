import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_papers_equations_link_to_where_they_are_defined():
    page = ROOT / "docs" / "paper.md"
    links = re.findall(r"\[`(\w+)`\]\((\S+?\.py)\)", page.read_text())
    assert len(links) > 20
    for name, path in links:
        assert re.search(rf"^(def|class) {name}\b", (page.parent / path).read_text(), re.M), name


def test_the_planners_example_runs_and_branches():
    page = (ROOT / "docs" / "architecture.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["plan"].status.feasible
    assert names["plan"].branch_step < 10
