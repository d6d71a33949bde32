import shutil
import subprocess
from urllib.parse import unquote

import pytest

import seedsearch
from tests.samples import D_REVERSED, SEARCHES, D, P

AWKWARD = "a;b=c,d&e%f~é>"


def features(document):
    for line in document.splitlines()[1:]:
        *fields, attributes = line.split("\t")
        yield *fields, dict(each.split("=") for each in attributes.split(";"))


@pytest.mark.parametrize(
    ("query", "target", "expected"),
    [
        ("NN" + D_REVERSED, D, ("nucleotide_match", "3", "122", "-", "seq1 1 120 +")),
        ("NN" + D_REVERSED, P, ("protein_match", "3", "122", "-", "seq1 1 40")),
        (P, "NN" + D_REVERSED, ("translated_nucleotide_match", "1", "40", ".", "seq1 3 122 -")),
        (P, "WW" + P, ("protein_match", "1", "40", ".", "seq1 3 42")),
    ],
)
def test_a_feature_lies_on_the_query(query, target, expected, written):
    ((*fields, attributes),) = features(written(seedsearch.search(query, target), "gff"))
    assert (*fields[2:5], fields[6], attributes["Target"]) == expected


def test_text_is_escaped(written):
    record = f">#{AWKWARD} the {AWKWARD}\n{D}"
    ((seqid, *_, attributes),) = features(written(seedsearch.search(record, record), "gff"))
    assert seqid == "%23a%3Bb%3Dc%2Cd%26e%25f%7E%C3%A9%3E"
    assert unquote(attributes["Name"]) == f"#{AWKWARD}"
    assert unquote(attributes["Note"]) == f"the {AWKWARD}"


@pytest.mark.skipif(not shutil.which("gt"), reason="needs genometools")
@pytest.mark.parametrize("program", [*SEARCHES, "awkward"])
def test_genometools_finds_it_valid(program, found, written):
    record = f">{AWKWARD} {AWKWARD}\n{D}"
    results = found(program) if program in SEARCHES else list(seedsearch.search(record, record))
    document = written(results, "gff", keep_no_hits=True)
    subprocess.run(["gt", "gff3validator", "-typecheck", "so"], input=document.encode(), check=True)
    alignments = sum(len(hit.alignments) for result in results for hit in result.hits)
    assert document.count("\tseedsearch\t") == alignments > 0
