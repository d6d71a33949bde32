"""The examples in the README and the manual run, and the links between the pages hold."""

import re
import shlex
import subprocess
import sys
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
        if command != "./run pytest":
            yield command.removeprefix("./run "), shown


def run(command, cli):
    program, *arguments = shlex.split(command, comments=True)
    if program == "seedsearch":
        return cli(*arguments)
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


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
        for command, shown in commands(block):
            status, out, err = run(command, cli)
            assert status == 0, (command, err)
            printed = [line.rstrip() for line in (out + err).splitlines()]
            for line in shown:
                if line.endswith("..."):
                    assert any(each.startswith(line[:-3]) for each in printed), (command, line)
                else:
                    assert not line or line in printed, (command, line)
            if page.name == "recipes.md" and shown and "..." not in shown:
                assert len(out.splitlines()) <= len(shown), (command, out)


def test_the_site_builds_without_a_broken_link(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "reciprocal" in (tmp_path / "docs" / "recipes.html").read_text()


def test_the_reference_is_up_to_date():
    check = [sys.executable, ROOT / "scripts" / "reference", "--check"]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
