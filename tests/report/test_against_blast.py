"""Where BLAST finds the same alignment, it must be described in the same words."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import seedsearch
from tests.samples import D_REVERSED, P_WITH_INSERTION, SEARCHES, D, P, fasta

pytestmark = pytest.mark.skipif(not shutil.which("blastp"), reason="needs NCBI BLAST+")

SAME = "qseqid sseqid qstart sstart qseq sseq".split()  # noqa: SIM905
DESCRIBING = (  # noqa: SIM905
    "pident length mismatch gapopen qend send score bitscore qlen slen stitle nident positive ppos "
    "gaps qframe sframe frames sstrand btop qcovhsp qcovs evalue qacc saccver sallseqid salltitles"
).split()
PLAIN = {
    "blastp": "-comp_based_stats 0",
    "blastn": "-task blastn -dust no",
    "blastx": "-comp_based_stats 0 -seg no -sum_stats false",
    "tblastn": "-comp_based_stats 0 -seg no -sum_stats false",
}

ODD_PROTEIN = P[:10] + "XUB" + P[13:]
ODD_DNA = D_REVERSED[:30] + "N" + D_REVERSED[31:60] + "TTTTTT" + D_REVERSED[60:90] + "R"
ODD = {
    "blastp": (ODD_PROTEIN, ODD_PROTEIN[:20] + P_WITH_INSERTION[20:]),
    "blastn": (D[:89] + "N" + D[90:], f"AAAAA{ODD_DNA}GGGG"),
    "blastx": (f"CC{ODD_DNA}", ODD_PROTEIN),
    "tblastn": (ODD_PROTEIN, f"AAAAA{ODD_DNA}GGGG"),
}


def blast(program, query, target, folder, format):
    kind = "prot" if program in ("blastp", "blastx") else "nucl"
    shutil.copy(target, folder / "db")  # makeblastdb takes a space for a separator of paths
    make = ["makeblastdb", "-in", "db", "-dbtype", kind]
    subprocess.run(make, cwd=folder, check=True, capture_output=True)
    command = [program, "-query", query, "-db", "db", "-evalue", "1e-3", "-outfmt", format]
    command += PLAIN[program].split()
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def by_alignment(table):
    rows = (line.split("\t") for line in table.splitlines())
    return {tuple(row[:6]): dict(zip(DESCRIBING, row[6:], strict=True)) for row in rows}


def compare(program, ours, theirs):
    """Returns the number of alignments that both found."""
    ours, theirs = by_alignment(ours), by_alignment(theirs)
    for key in ours.keys() & theirs.keys():
        our, their = ours[key], theirs[key]
        if any(other[:2] == key[:2] for other in ours.keys() ^ theirs.keys()):
            del our["qcovs"], their["qcovs"]  # it depends on the pair's other alignments
        if program == "blastx":  # BLAST 2.12 divides residues by bases, and gives a third
            cover = int(our.pop("qcovhsp"))
            assert int(their.pop("qcovhsp")) in (pytest.approx(cover / 3, abs=1), cover)
        assert our == their
    return len(ours.keys() & theirs.keys())


@pytest.mark.parametrize("program", SEARCHES)
def test_columns_on_real_sequences(program, found, written, tmp_path):
    theirs = blast(program, *SEARCHES[program], tmp_path, " ".join(["6", *SAME, *DESCRIBING]))
    ours = written(found(program), "tsv", columns=SAME + DESCRIBING)
    assert compare(program, ours, theirs) >= (50 if program in ("blastp", "blastx") else 1)


@pytest.mark.parametrize("program", ODD)
def test_rare_letters_gaps_and_the_minus_strand(program, written, tmp_path):
    query = fasta(tmp_path / "query.fa", ("q", ODD[program][0]))
    target = fasta(tmp_path / "target.fa", ("t with a title", ODD[program][1]))
    results = list(seedsearch.search(query, target, composition=False))

    theirs = blast(program, query, target, tmp_path, " ".join(["6", *SAME, *DESCRIBING]))
    assert compare(program, written(results, "tsv", columns=SAME + DESCRIBING), theirs) == 1

    documents = written(results, "xml"), blast(program, query, target, tmp_path, "5")
    ours, theirs = (ElementTree.fromstring(document) for document in documents)
    tags = [[each.tag for each in root.iter()] for root in (ours, theirs)]
    assert tags[0] == [tag for tag in tags[1] if tag != "Parameters_filter"]
    for our, their in zip(ours.find(".//Hsp"), theirs.find(".//Hsp"), strict=True):
        assert our.text == their.text or float(our.text) == pytest.approx(
            float(their.text), 1e-4, 0
        )


def test_comment_lines_name_the_columns_as_blast_does(written, tmp_path):
    query = fasta(tmp_path / "query.fa", ("q a title", P))
    theirs = blast("blastp", query, query, tmp_path, " ".join(["7", *SAME, *DESCRIBING]))
    ours = written(seedsearch.search(query, query), "commented", columns=SAME + DESCRIBING)
    lines = [line for line in ours.splitlines() if not line.startswith("# Search: ")]
    for line in (1, 3, 4, 6):
        assert lines[line] == theirs.splitlines()[line]
