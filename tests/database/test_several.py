"""Several databases searched as one, and many searches kept at once."""

import os
import pickle
from pathlib import Path

import pytest

import seedsearch
from tests.runners.test_same_output import inputs, output
from tests.samples import SEARCHES, D, P

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")


def thirds(fasta, folder):
    records = [f">{record}" for record in fasta.split(">")[1:]]
    size = len(records) // 3 + 1
    for k in range(3):
        (folder / f"{k}.fa").write_text("".join(records[k * size :][:size]))
        yield folder / f"{k}.fa"


@pytest.mark.parametrize("program", ["blastp", "blastn", "tblastn"])
def test_the_bytes_are_those_of_the_concatenation(program, squeeze, tmp_path):
    queries, targets = inputs(program)
    expected, files = output(queries, targets), list(thirds(targets, tmp_path))
    budgets, translate = squeeze(shard_letters=4000), program == "tblastn"
    stored = [seedsearch.index(f, f.with_suffix(".db"), translate=translate) for f in files]
    mixed = [files[0], files[1].with_suffix(".db"), seedsearch.Database.open(files[2])]
    joined = seedsearch.index(mixed, tmp_path / "all", translate=translate)
    copied = pickle.loads(pickle.dumps(seedsearch.Database.open(stored)))
    for databases in (files, stored, mixed, joined, copied):
        assert output(queries, databases) == expected
    assert [budget.stored for budget in budgets] == [False, True, False, True, True]


def test_the_command_line(cli, tmp_path):
    queries, proteins = SEARCHES["blastp"]
    first, second, third = thirds(proteins.read_text().replace(" >", " "), tmp_path)
    cli("index", second, "-o", tmp_path / "db")
    (tmp_path / "empty.fa").touch()
    databases = first, tmp_path / "db", tmp_path / "empty.fa", third
    outcome = cli("search", queries, *(f"--db={each}" for each in databases))
    assert outcome.out == cli("search", queries, proteins).out
    assert "the stored index is of some of the databases only" in outcome.err
    assert cli("search", queries, "--db", first, "--db", third, "-o", third).status != 0
    assert "only one of" in cli("search", queries, "--db=-", "--db=-").err


def test_proteins_and_dna_are_not_one_database(tmp_path):
    with pytest.raises(seedsearch.InputError, match=r"db holds protein and .* holds dna"):
        seedsearch.search(P, [seedsearch.index(P, tmp_path / "db"), D])


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs /proc")
def test_kept_results_hold_no_descriptors_and_share_their_mappings(tmp_path):
    def counts():
        maps = Path("/proc/self/maps").read_text()
        return len(os.listdir("/proc/self/fd")), maps.count(str(tmp_path))

    descriptors, _ = counts()
    seedsearch.index(P, tmp_path / "db")
    kept = [list(seedsearch.search(P, tmp_path / "db", threads=1)) for _ in range(20)]
    assert counts()[0] == descriptors and 0 < counts()[1] < 20
    assert all(results[0].hits[0].target_sequence == P for results in kept)
    del kept
    assert counts() == (descriptors, 0)
