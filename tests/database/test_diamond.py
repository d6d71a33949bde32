""".dmnd files as `diamond makedb` makes them, against what `diamond getseq` prints."""

from pathlib import Path
from random import Random

import pytest

import seedsearch
from seedsearch.database.diamond.reader import DiamondDatabase
from seedsearch.sequences.alphabet import PROTEIN
from tests.database.programs import exported, records_of, run, taxa_of
from tests.simulation import RESIDUES, draw

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]
NODES = {1: (1, "no rank"), 2: (1, "superkingdom"), 562: (2, "species"), 3_000_000: (562, "strain")}


def make_with_taxonomy():
    Path("nodes.dmp").write_text(
        "".join(f"{k}\t|\t{up}\t|\t{rank}\t|\t\t|\n" for k, (up, rank) in NODES.items())
    )
    rows = [("accession.version", "taxid"), ("plain_1", 3_000_000), ("WP_000001.1", 562), ("m3", 2)]
    Path("map").write_text("".join(f"{name}\t{taxid}\n" for name, taxid in rows))
    run("diamond makedb -p 1 --in p.fa -d db --taxonmap map --taxonnodes nodes.dmp")


def test_every_record_is_what_getseq_prints_by_any_name():
    run("diamond makedb -p 1 --in p.fa -d db")
    expected = exported("diamond getseq -d db", PROTEIN)
    assert "qqqq" in dict(expected)["repeat"]
    assert records_of("db.dmnd") == records_of("db") == expected
    assert records_of(Path("db.dmnd").rename("renamed.bin")) == expected
    assert not any(taxa_of("renamed.bin"))


def test_taxa_and_the_tree_come_with_it():
    make_with_taxonomy()
    assert records_of("db") == exported("diamond getseq -d db", PROTEIN)
    assert [each for each in taxa_of("db") if each] == [[3_000_000], [2, 562]]
    tree = DiamondDatabase("db.dmnd").taxonomy()
    found = {id_: (tree.taxids[tree.parents[k]], tree.rank(k)) for k, id_ in enumerate(tree.taxids)}
    assert found == NODES


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda whole: whole[:-1], "it is truncated"),
        (lambda whole: whole[:60], "it is truncated"),
        (lambda whole: whole[:12] + b"\x09" + whole[13:], "has format 9"),
        (lambda whole: whole[:16] + bytes(8) + whole[24:], "did not finish"),
        (lambda whole: whole[:99] + b"\x7f" + whole[100:], "record 1: the database is damaged"),
    ],
)
def test_damage_is_named(change, complaint):
    run("diamond makedb -p 1 --in p.fa -d db")
    Path("db.dmnd").write_bytes(change(Path("db.dmnd").read_bytes()))
    with pytest.raises(seedsearch.InputError, match=rf"^db\.dmnd.*{complaint}"):
        seedsearch.Database.open("db.dmnd")


def test_a_selenoprotein_is_compared_as_if_the_file_held_its_u():
    parts = [draw(Random(seed), RESIDUES, 13) for seed in range(10)]
    query = "U".join(parts)
    Path("u.fa").write_text(f">cys\n{'C'.join(parts)}\n>seleno\n{query}\n")
    run("diamond makedb -p 1 --in u.fa -d db")
    ((first, second),) = (result.hits for result in seedsearch.search(query, "db.dmnd"))
    assert (first.target_id, first.alignments[0].identities) == ("seleno", len(query))
    assert first.score == seedsearch.align(query, query).score > second.score
