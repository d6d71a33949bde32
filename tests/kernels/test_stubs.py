import ast
from pathlib import Path

import pytest
from nanobind.stubgen import StubGen

from seedsearch import kernels


def parameters(stub):
    """By function. The types' spelling changes with nanobind's version, so it is left out."""
    return {
        node.name: [argument.arg for argument in ast.walk(node) if isinstance(argument, ast.arg)]
        for node in ast.walk(ast.parse(stub))
        if isinstance(node, ast.FunctionDef)
    }


@pytest.mark.parametrize(("name", "stub"), [("portable", "_portable"), ("vector", "_scalar")])
def test_the_stubs_are_current(name, stub):
    generator = StubGen(module := getattr(kernels, name))
    generator.put(module)
    committed = Path(kernels.__file__).with_name(f"{stub}.pyi").read_text()
    assert parameters(committed) == parameters(generator.get()), "./run scripts/stubs renews them"
