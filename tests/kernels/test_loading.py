"""A checkout shadows the copy that `pip install .` made of it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seedsearch
from seedsearch import kernels


@pytest.fixture
def in_checkout(tmp_path):
    """Imports the kernels in an unbuilt checkout, with only the given folders installed."""
    compiled = shutil.ignore_patterns("*.so", "*.?pp", "__pycache__")
    shutil.copytree(Path(seedsearch.__file__).parent, tmp_path / "seedsearch", ignore=compiled)

    def run(*installed):
        code = (
            "import sys; sys.path += sys.argv[1:]; "
            "from seedsearch import kernels; print(kernels.__file__, kernels.portable.__file__)"
        )
        command = [sys.executable, "-S", "-E", "-c", code, *installed]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_a_checkout_uses_the_installed_kernels(in_checkout, tmp_path):
    done = in_checkout(Path(kernels.portable.__file__).parents[2])
    source = tmp_path / "seedsearch" / "kernels" / "__init__.py"
    assert done.stdout == f"{source} {kernels.portable.__file__}\n"


def test_without_them_it_says_what_to_run(in_checkout):
    assert "`pip install .`" in in_checkout().stderr


def test_a_set_that_was_not_built_is_passed_over(monkeypatch):
    *wider, narrowest = kernels.portable.instruction_sets()
    for name in wider:
        monkeypatch.setitem(sys.modules, f"seedsearch.kernels._{name}", None)
    assert kernels.load(None).__name__.endswith(narrowest)
    monkeypatch.setitem(sys.modules, f"seedsearch.kernels._{narrowest}", None)
    with pytest.raises(seedsearch.OptionError, match="scalar are not built"):
        kernels.load(narrowest)
