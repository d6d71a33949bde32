"""Where taxa come from: headers, maps and the dump, sound or faulty."""

import gzip
import tracemalloc

import pytest

import seedsearch
from seedsearch.sequences import files
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.taxonomy.taxon_map import BYTES_A_RECORD, mapped_taxa
from tests.samples import P
from tests.taxonomy.conftest import TREE, write_dump

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")


def hits(headers, **options):
    """In the order of the headers."""
    (result,) = seedsearch.search(P, "".join(f">{h}\n{P}\n" for h in headers), **options)
    return sorted(result.hits, key=lambda hit: hit.target_index)


def taxids(headers, **options):
    return [hit.target_taxids for hit in hits(headers, **options)]


def test_uniprots_headers():
    headers = ["a OS=Homo sapiens OX=9606", "1b n=5 TaxID=562 RepID=X", "c BOX=5 OX=x", "d OX=0"]
    assert taxids(headers) == [(9606,), (562,), (), ()]


@pytest.mark.parametrize(
    ("header", "listed"),
    [
        ("sp|P69905|HBA_HUMAN", "P69905.2"),
        ("sp|P69905|HBA_HUMAN", "sp|P69905|HBA_HUMAN"),
        ("gi|55|ref|NP_000001.1| title", "NP_000001"),
        ("UniRef90_P69905", "P69905"),
        ("NP_000001.1", "NP_000001.3"),
        ("gnl|mine|x7", "x7"),
        ("pir||T49736", "T49736"),
        ("otu1;size=3", "otu1;size=3"),
        ("AB100000.7.1406", "AB100000.1"),
        ("x7", "lcl|x7"),
        ("gnl|mine|x7", "gnl|mine|x7"),
        ("P69905", "sp|P69905|HBA_HUMAN"),
        ("Müller", "Müller"),
    ],
)
def test_forms_of_an_id(header, listed, tmp_path):
    (tmp_path / "map").write_text(f"{listed} 562\n")
    assert taxids([header, "other"], taxon_map=tmp_path / "map") == [(562,), ()]


def test_the_very_id_wins_and_a_number_after_a_dot_is_not_always_a_version(tmp_path):
    (tmp_path / "map").write_text("NC_000001.1\t1\nNC_000001.2\t2\ncontig.1\t3\nb\t4\n")
    headers = ["NC_000001.1", "NC_000001.2", "contig.1", "contig.2", "a OX=9", "b OX=9"]
    assert taxids(headers, taxon_map=tmp_path / "map") == [(1,), (2,), (3,), (), (9,), (4,)]


@pytest.mark.parametrize(
    ("listed", "other"),
    [
        ("hsa|g1", "mmu|g1"),
        ("gnl|mouse|g1", "gnl|rat|g1"),
        ("pdb|1ABC|A", "pdb|1ABC|B"),
        ("ref|NC_017625.1|_1", "ref|NC_017625.1|_2"),
    ],
)
def test_a_line_is_not_taken_for_a_namesake(listed, other, tmp_path):
    (tmp_path / "map").write_text(f"{listed} 562\n")
    assert taxids([listed, other], taxon_map=tmp_path / "map") == [(562,), ()]


def test_a_round_taxid_as_r_writes_it(tmp_path):
    (tmp_path / "map").write_text('"id" "species_taxid"\n"1" "a" 2e+05\n')
    assert taxids("a", taxon_map=tmp_path / "map") == [(200_000,)]


def test_the_version_counts_behind_tags_too(tmp_path):
    (tmp_path / "map").write_text("NC_000001.1\t1\nNC_000001.2\t2\n")
    headers = ["ref|NC_000001.1|", "gi|7|ref|NC_000001.2|", "ref|NC_000001.3|"]
    assert taxids(headers, taxon_map=tmp_path / "map") == [(1,), (2,), (1, 2)]


@pytest.mark.parametrize("listed", ["gi|5|ref|NC_017625.1|_{}", "NC_017625.{}"])
def test_records_that_share_an_accession_take_no_more_memory(listed, tmp_path):
    count = 50_000
    genes = Sequences.join(
        PROTEIN, [PROTEIN.encode("M")] * count, [f"gi|5|ref|NC_017625.1|_{k}" for k in range(count)]
    )
    (tmp_path / "map").write_text("".join(f"{listed.format(k)}\t562\n" for k in range(count)))
    tracemalloc.start()
    try:
        lists = mapped_taxa(str(tmp_path / "map"), [genes], "genes")
        assert tracemalloc.get_traced_memory()[1] < BYTES_A_RECORD * count
    finally:
        tracemalloc.stop()
    assert lists.joined.tolist() == [562] * count


def test_a_record_keeps_all_its_taxa(sample, tmp_path):
    (tmp_path / "map").write_text("WP_000001\t9606\nWP_000002\t662101\nWP_000003\t562;77\n")
    options = {"taxon_map": tmp_path / "map", "taxonomy": sample.taxonomy}
    headers = ["WP_000001.1 one\x01WP_000002.1 two >WP_000003.1 three", "none"]
    hit, other = hits(headers, **options)
    assert hit.target_taxids == (77, 562, 9606)
    assert hit.target_scientific_names == ("N/A", "Escherichia coli", "Homo sapiens")
    assert hit.target_lineages[::2] == (
        (),
        ("cellular organisms", "Eukaryota", "Metazoa", "Homo sapiens"),
    )
    assert other.target_taxids == other.target_scientific_names == other.target_lineages == ()
    for taxon in (2, "homo sapiens", 662101):
        assert len(hits(headers, taxa=taxon, **options)) == 1
    assert len(hits(headers, exclude_taxa=[9606], **options)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "a\t562\nb\t9606",
        "a\t562.0\nc\tNA\nb\t9606.0\n",
        "# made by hand\n\na   562\r\nb 9606\r\n\r\n",
        "a,562\rb,9606\r",
        '\ufeff"id";"TaxID"\n"a";"562"\n;\n"b";"9606"\n',
        "taxid\tname\n562\ta\n9606\tb\n",
        "accession.version\ttaxid\na\t562\nb\t9606\nc\t\n",
        "#accession\tgi\ttaxid\na\t121735\t562\nb\t232204\t9606\n",
        "# each id with its taxid\na 562\nb 9606\n",
        ",id,taxid\n0,a,562\n1,b,9606\n",
        ",id,taxid\n0,c,\n1,a,562.0\n2,b,9606.0\n",
        ",length,tax_id\na,200,562\nb,300,9606\n",
        '"id" "taxid"\n"1" "a" 562\n"2" "b" 9606\n',
        '"taxid"\n"a" 562\n"b" 9606\n',
        '"organism" "id" "taxid"\n"1" "E. coli K-12" "a" 562\n"2" "H. sapiens" "b" 9606\n',
        "Entry\tOrganism (ID)\na\t562\nb\t9606\n",
        "Length\tEntry\tTaxon\tNCBI Taxonomy ID\n20\ta\tE. coli\t562\n30\tb\tman\t9606\n",
        'Genes of May\n\nid,name,taxid\na,"E. coli, ""K"", 12",562\nb,man,9606\n',
        "sequence\tspecies\na\t562\nb\t9606\n",
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_forms_of_a_map(text, pack, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BLOCK", 3)
    (tmp_path / "map").write_bytes(pack(text.encode()))
    assert taxids("abc", taxon_map=tmp_path / "map") == [(562,), (9606,), ()]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("id\ttaxid\r\na\t1\r\nb\thuman\r\n", r"line 3: expected an id and a taxid, .*b\\thuman"),
        ("a\t1\nb\n", "line 2: expected"),
        ("a\t99999999999\n", "line 1: expected"),
        ("a\t121735\t562\n", "line 1: it is not clear which column holds the taxid"),
        ("a\thuman\nb\t9606\n", "line 1: expected an id and a taxid"),
        ("\n", "it is empty"),
        ("x" * (2 << 20), "no table of taxa"),
        ("z\t1\n", "none of its ids is in the given sequences, whose first is a"),
    ],
    ids=range(8),
)
def test_a_faulty_map(text, fault, tmp_path):
    (tmp_path / "map").write_text(text)
    with pytest.raises(seedsearch.InputError, match=fault):
        hits("ab", taxon_map=tmp_path / "map")


def test_any_rank_and_taxids_of_32_bits(tmp_path):
    tree = TREE | {4_000_000_000: (2, "acellular root", "Émile's <i>")}
    (hit,) = hits(["a OX=4000000000"], taxonomy=write_dump(tmp_path / "d", tree), taxa="Bacteria")
    assert hit.target_scientific_names == ("Émile's <i>",)


@pytest.mark.parametrize(
    ("file", "added", "fault"),
    [
        ("nodes.dmp", "5\t|\t6\t|\tgenus\t|\n", "taxon 5 has the parent 6, which is not listed"),
        ("nodes.dmp", "5\t|\t6\t|\n6\t|\t5\t|\n", "taxon 5 does not descend from a root"),
        ("nodes.dmp", "2\t|\t1\t|\tgenus\t|\n", "taxon 2 is listed twice"),
        ("nodes.dmp", "77\t|", "nodes.dmp, line 15: expected a taxid, its parent's"),
        ("names.dmp", "77\t|\tCut sh", "names.dmp, line 16: expected"),
        ("merged.dmp", "<html>", "merged.dmp, line 2: expected"),
        ("names.dmp", None, "it has no names.dmp; .*taxdump.tar.gz"),
    ],
)
def test_a_faulty_dump(file, added, fault, tmp_path):
    path = write_dump(tmp_path / "d") / file
    path.write_text(path.read_text() + added) if added else path.unlink()
    with pytest.raises(seedsearch.InputError, match=fault):
        hits(["a OX=2"], taxonomy=tmp_path / "d")
