"""Seeded command lines have the real programs' exit statuses and rows.

SEEDSEARCH_CASES=2000 runs more of them than the usual few.
"""

import math
import os
import shlex
import shutil
import subprocess

import pytest

from tests.compat.awkward import Case

pytestmark = pytest.mark.skipif(
    not (shutil.which("blastp") and shutil.which("diamond")), reason="needs BLAST+ and DIAMOND"
)


def is_alike(mine, theirs):
    """A tie may be broken otherwise, or DIAMOND mask a letter more, so a score may differ by 1%."""
    if mine[:6] + mine[8:] != theirs[:6] + theirs[8:]:
        return False
    if mine[6] != theirs[6]:
        return math.isclose(int(mine[6]), int(theirs[6]), rel_tol=0.01)
    return math.isclose(float(mine[7]), float(theirs[7]), rel_tol=0.2, abs_tol=1e-179)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDSEARCH_CASES", "40"))))
def test_a_command_line_has_the_same_outcome(seed, cli, tmp_path, monkeypatch):
    def real(words):
        done = subprocess.run(words, capture_output=True, text=True)
        return done.returncode, done.stdout

    case, outcomes = Case(seed), []
    for name, run in (("ours", lambda words: cli("compat", *words)), ("real", real)):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        for file, text in case.files.items():
            (tmp_path / name / file).write_text(text)
        made, (status, out, *_) = run(shlex.split(case.make))[0], run(shlex.split(case.search))
        outcomes.append(((made, status), [line.split("\t") for line in out.splitlines()]))
    (statuses, mine), (their_statuses, theirs) = outcomes
    assert statuses == their_statuses, case.search
    assert len(mine) == len(theirs) and all(map(is_alike, mine, theirs)), case.search
