"""Names and filters, and BLAST's form of the tree."""

import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from seedsearch.database.blast.taxdb import read_taxdb
from seedsearch.errors import InputError
from seedsearch.sequences.collection import TaxidLists
from seedsearch.taxonomy.dump import dump_files, read_taxonomy
from seedsearch.taxonomy.filter import TaxonFilter
from seedsearch.taxonomy.tree import Taxonomy
from tests.database.programs import write_taxdb
from tests.taxonomy.conftest import TREE


def test_many_names_among_many_taxa():
    taxids = np.arange(1, 60_001, dtype=np.uint32)
    names = "".join(f"Taxon (no. {taxid % 50_000})\n" for taxid in taxids).encode()
    none = np.empty((0, 3), np.uint32)
    taxonomy = Taxonomy.of("", none, (), (taxids, np.frombuffer(names, np.uint8)), none)
    found = taxonomy.nodes_named([f"TAXON (no. {k})" for k in range(1, 50_000, 7)] + ["Taxon"])
    assert list(found.values()) == [
        *(list(range(k - 1, 60_000, 50_000)) for k in range(1, 50_000, 7)),
        [],
    ]


def test_a_record_keeps_only_the_taxa_that_pass(sample):
    taxonomy = read_taxonomy(*dump_files(str(sample.taxonomy)))
    lists = TaxidLists.of_pairs([0, 0, 0, 1, 3, 3], [562, 1423, 9606, 83333, 1423, 55087], 4)
    passing = TaxonFilter(["Bacteria"], ["561"], taxonomy, "db").passing(lists)
    assert [passing.of_record(k).tolist() for k in range(4)] == [[1423], [], [], [1423]]


def write_tree(folder):
    with closing(sqlite3.connect(folder / "taxonomy4blast.sqlite3")) as database, database:
        database.execute("CREATE TABLE TaxidInfo (taxid INTEGER PRIMARY KEY, parent INTEGER)")
        rows = [(taxid, parent) for taxid, (parent, _, _) in TREE.items()]
        database.executemany("INSERT INTO TaxidInfo VALUES (?, ?)", rows)


@pytest.mark.parametrize("has_names", [False, True])
def test_the_tree_beside_a_blast_database(has_names, sample, cli, tmp_path):
    (folder := tmp_path / "100% ?#").mkdir()
    taxa = tmp_path / "map"
    taxa.write_text("".join(f"{id_} {taxid}\n" for id_, taxid in sample.taxa.items() if taxid))
    flags = "-dbtype", "prot", "-parse_seqids", "-taxid_map", taxa, "-out", folder / "db"
    assert cli("compat", "makeblastdb", "-in", sample.targets, *flags).status == 0
    command = "search", sample.queries, folder / "db", "--columns", "staxids", "--taxa"
    assert "needs the tree of taxa" in cli(*command, 562).err
    write_tree(folder)
    if has_names:
        write_taxdb(folder, {taxid: TREE[taxid][2] for taxid in sorted(TREE)})
    files = sorted(os.listdir(folder))
    assert set(cli(*command, "Escherichia" if has_names else 562).out.split()) == {"562", "83333"}
    assert sorted(os.listdir(folder)) == files


@pytest.mark.parametrize("size", [0, 100, 5000])
def test_a_tree_that_is_cut_short(size, tmp_path):
    write_tree(tmp_path)
    os.truncate(tmp_path / "taxonomy4blast.sqlite3", size)
    with pytest.raises(InputError, match=r"sqlite3: BLAST's tree of taxa cannot be read"):
        read_taxdb([str(tmp_path)])
