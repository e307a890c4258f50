"""The README and the manual lead only to what exists, and show only the public interface."""

import re
from pathlib import Path

import pytest

import windloom
from tools import command_reference

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))

each_page = pytest.mark.parametrize(
    "page", [README, ROOT / "CONTRIBUTING.md", *MANUAL], ids=lambda page: page.name
)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def relative_links(page):
    """(file, anchor) for each link and image. The anchor may be empty."""
    targets = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_anchors_resolve(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in relative_links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(MANUAL) <= {target for target, _ in relative_links(README)}


@each_page
def test_examples_import_public_names_only(page):
    text = page.read_text(encoding="utf-8")
    assert re.findall(r"(?:from|import) windloom\.\S+", text) == []
    for names in re.findall(r"from windloom import (.+)", text):
        assert set(names.split(", ")) <= set(windloom.__all__)


def test_the_command_reference_is_current():
    assert command_reference.PAGE.read_text(encoding="utf-8") == command_reference.render()
