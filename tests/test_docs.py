import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    for target in re.findall(r"\]\((?!\w+://)([^)\s]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert not [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]


def test_the_readme_or_the_page_of_methods_leads_to_every_page_and_notebook():
    reached = {path for page in (PAGES[0], ROOT / "docs" / "methods.md") for path, _ in links(page)}
    assert {*PAGES[1:], *ROOT.glob("notebooks/*.ipynb")} - reached == set()


@pytest.mark.filterwarnings("ignore::gprlab.errors.GprlabWarning")
@pytest.mark.parametrize(("heading", "count"), [("A detector", 1), ("An estimator", 4)])
def test_the_examples_of_extending_run(heading, count):
    text = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(rf"## {heading}\n.*?```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert names["targets"]["depth_m"].count() == count
