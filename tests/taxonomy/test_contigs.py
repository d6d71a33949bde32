"""A query with several genes is placed by a vote of its regions."""

import io
from random import Random

import pytest

import seedsearch
from seedsearch.report.document import Dialect
from seedsearch.report.writer import Writer
from tests.simulation import BASES, RESIDUES, back_translate, draw

COLI, K12, SUBTILIS, HUMAN = 562, 83333, 1423, 9606
CONTIGS = {
    "a shared gene": ([(150, [COLI])] * 4 + [(300, [COLI, SUBTILIS])], COLI),
    "a foreign gene": ([(150, [COLI])] * 4 + [(300, [HUMAN])], COLI),
    "a foreign gene over half of it": ([(100, [COLI])] * 3 + [(500, [SUBTILIS])], 2),
    "longer genes count for more": ([(60, [HUMAN])] * 3 + [(200, [COLI])] * 2, COLI),
    "a strain's genes count for its species": ([(150, [K12]), (150, [COLI]), (200, [HUMAN])], COLI),
    "one gene and a scrap": ([(500, [COLI]), (50, [HUMAN])], COLI),
    "a read over two genes": ([(100, [COLI]), (60, [SUBTILIS])], COLI),
}


def write_inputs(genes, folder):
    """Each gene also has a weaker homolog in a virus, which must have no say."""
    rng, contig, records = Random(1), "", []
    for length, taxa in genes:
        protein = draw(rng, RESIDUES, length)
        contig += draw(rng, BASES, 30) + back_translate(rng, protein)
        records += [(taxid, protein) for taxid in taxa] + [(10239, protein[: length * 2 // 3])]
    (folder / "q.fa").write_text(f">contig\n{contig}\n")
    (folder / "db.fa").write_text(
        "".join(f">{k} OX={t}\n{p}\n" for k, (t, p) in enumerate(records))
    )
    return folder / "q.fa", folder / "db.fa"


@pytest.mark.parametrize("name", CONTIGS)
def test_the_vote(name, sample, cli, tmp_path):
    genes, expected = CONTIGS[name]
    files = write_inputs(genes, tmp_path)
    seedsearch.write(
        seedsearch.search(*files, taxonomy=sample.taxonomy), text := io.StringIO(), "lca"
    )
    assert text.getvalue().split("\t")[1] == str(expected)
    assert (
        cli("search", *files, "--taxonomy", sample.taxonomy, "--format", "lca").out
        == text.getvalue()
    )


@pytest.mark.parametrize("preset", ["default", "bulk"])
def test_the_vote_is_the_same_in_small_blocks(preset, sample, cli, squeeze, tmp_path):
    command = "search", *write_inputs(CONTIGS["a shared gene"][0], tmp_path), "--preset", preset
    command += "--taxonomy", sample.taxonomy, "--format", "lca"
    expected = cli(*command).out
    budgets = squeeze(shard_letters=400)
    assert cli(*command).out == expected and expected.startswith(f"contig\t{COLI}\t")
    assert budgets[0].blocks > 1


def test_a_stand_in_lets_the_best_gene_decide_as_diamond_does(sample, tmp_path):
    files = write_inputs(CONTIGS["a foreign gene"][0], tmp_path)
    search = seedsearch.search(*files, taxonomy=sample.taxonomy)
    writer = Writer("lca", dialect=Dialect(lca_columns=3))
    writer.write(search._stream.info, search._tables(), text := io.StringIO())
    assert text.getvalue().split("\t")[1] == str(HUMAN)
