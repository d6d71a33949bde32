import json
import random

import pytest

from seedsearch.sensitivity import evaluation
from tests.samples import fasta
from tests.simulation import RESIDUES, draw, embed, mutate


@pytest.fixture(autouse=True)
def time_once(monkeypatch, always_seeding):
    monkeypatch.setattr(evaluation, "_MOST_REPEATS", 1)


@pytest.fixture
def config(tmp_path):
    """`config(protein={...}, evalue=1)` writes a TOML file, and gives its path."""

    def lines(values):
        return [f"{key} = {json.dumps(value)}" for key, value in values.items()]

    def write(name="config", **values):
        tables = {key: values.pop(key) for key in ("protein", "dna") if key in values}
        text = lines(values) + [
            line for key in tables for line in (f"[{key}]", *lines(tables[key]))
        ]
        path = tmp_path / f"{name}.toml"
        path.write_text("\n".join(text))
        return path

    return write


@pytest.fixture(scope="session")
def families(tmp_path_factory):
    """Queries with ten homologs each, from close to remote, among unrelated proteins."""
    rng, folder = random.Random(5), tmp_path_factory.mktemp("families")
    queries = [(f"q{number}", draw(rng, RESIDUES, 110)) for number in range(60)]
    targets = [
        (f"{name}.{k}", embed(rng, RESIDUES, mutate(rng, RESIDUES, query, 0.3 + k / 27, 0.03), 20))
        for name, query in queries
        for k in range(10)
    ]
    targets += [(f"decoy{number}", draw(rng, RESIDUES, 400)) for number in range(200)]
    return fasta(folder / "queries.fa", *queries), fasta(folder / "targets.fa", *targets)
