"""The same database with taxa, searched by BLAST+, by DIAMOND and by seedsearch."""

import shutil
import subprocess

import pytest

from tests.taxonomy.conftest import ancestors


def run(*arguments):
    if not shutil.which(arguments[0]):
        pytest.skip(f"needs {arguments[0]}")
    return subprocess.run(
        list(map(str, arguments)), capture_output=True, text=True, check=True
    ).stdout


def rows(table, *columns):
    return sorted(tuple(line.split("\t")[k] for k in columns) for line in table.splitlines())


@pytest.fixture(scope="module")
def blast_database(sample):
    name, listed = sample.targets.with_name("blast"), sample.targets.with_name("blast.map")
    listed.write_text("".join(f"{id_} {taxid}\n" for id_, taxid in sample.taxa.items() if taxid))
    options = "-dbtype", "prot", "-parse_seqids", "-taxid_map", listed
    run("makeblastdb", "-in", sample.targets, "-out", name, *options)
    return name


@pytest.fixture(scope="module")
def diamond(sample):
    name = sample.targets.with_name("diamond.dmnd")
    tree = (
        "--taxonnodes",
        sample.taxonomy / "nodes.dmp",
        "--taxonnames",
        sample.taxonomy / "names.dmp",
    )
    run(
        "diamond",
        "makedb",
        "--in",
        sample.targets,
        "-d",
        name,
        "--taxonmap",
        sample.taxon_map,
        *tree,
    )
    options = "-p", 1, "--comp-based-stats", 0, "--masking", 0, "-e", 1e-10, "--sensitive"
    return name, lambda *more: run(
        "diamond", "blastp", "-q", sample.queries, "-d", name, *options, *more
    )


def ours(cli, sample, database, *options):
    """The same from the FASTA file with its map as from the other program's database."""
    command = "search", sample.queries, "--evalue", 1e-10, *options
    found = cli(*command, sample.targets, *sample.options).out
    tree = () if database.suffix == ".dmnd" else sample.options[:2]
    assert rows(cli(*command, database, *tree).out, 0, 1, 2) == rows(found, 0, 1, 2) != []
    return found


@pytest.mark.parametrize("taxon", [2, 9606])
def test_blasts_taxids(taxon, sample, blast_database, cli):
    """BLAST+ 2.12 takes no descendants, so it is given them."""
    below = {str(taxid) for taxid in sample.taxa.values() if taxid and taxon in ancestors(taxid)}
    options = "-taxids", ",".join(below), "-evalue", 1e-10, "-outfmt", "6 qaccver saccver staxids"
    theirs = run("blastp", "-query", sample.queries, "-db", blast_database, *options)
    found = ours(cli, sample, blast_database, "--taxa", taxon, "--columns", "qseqid,sseqid,staxids")
    assert rows(found, 0, 1, 2) == rows(theirs, 0, 1, 2)


@pytest.mark.parametrize(
    ("our_option", "their_option", "taxa"),
    [("--taxa", "--taxonlist", "561,33208"), ("--exclude-taxa", "--taxon-exclude", "2")],
)
def test_diamonds_filters(our_option, their_option, taxa, sample, diamond, cli):
    found = ours(cli, sample, diamond[0], our_option, taxa)
    assert rows(found, 0, 1) == rows(diamond[1](their_option, taxa), 0, 1)


def test_diamonds_lowest_common_ancestors(sample, diamond, cli):
    found = ours(cli, sample, diamond[0], "--format", "lca")
    assert rows(found, 0, 1) == rows(diamond[1]("-f", 102), 0, 1)
    assert len(set(rows(found, 1))) > 5
