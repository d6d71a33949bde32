"""The examples in the README and the manual run, and the links between the pages hold."""

import re
import shlex
import warnings
from pathlib import Path

import pytest

from seedsearch import SeedsearchWarning

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [block for block in FENCE.findall(page.read_text()) if block[0] in ("console", "python")]


def commands(block):
    """Each command of a console block, with the lines shown under it."""
    for part in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = part.splitlines()
        words = shlex.split(command.removeprefix("./run "), comments=True)
        if words[0] == "seedsearch":
            yield words[1:], shown


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, cli, tmp_path, monkeypatch):
    for folder in ("data", "configs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, block in examples(page):
        if language == "python":
            with warnings.catch_warnings(action="ignore", category=SeedsearchWarning):
                exec(compile(block, page.name, "exec"), names)
            continue
        for arguments, shown in commands(block):
            status, out, err = cli(*arguments)
            assert status == 0, (arguments, err)
            printed = [line.rstrip() for line in (out + err).splitlines()]
            for line in shown:
                if line.endswith("..."):
                    assert any(each.startswith(line[:-3]) for each in printed), (arguments, line)
                else:
                    assert not line or line in printed, (arguments, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text())
    for path, _, anchor in re.findall(r"\]\((?!http)([^)#]*)(#([^)]*))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
