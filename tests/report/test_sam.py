import math
import random
import re
import shutil
import subprocess

import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import reverse_complement

import seedsearch
from tests.samples import D_REVERSED, DATA, D, P, fasta


@pytest.fixture
def reads(tmp_path):
    def search(query, target, **options):
        seedsearch.write(seedsearch.search(query, target), tmp_path / "out.sam", **options)
        with pysam.AlignmentFile(tmp_path / "out.sam") as file:
            return list(file)

    return search


def test_the_minus_strand(reads):
    (read,) = reads(D_REVERSED, f">chr\n{'N' * 20}{D}{'N' * 20}")
    assert (read.flag, read.reference_start + 1, read.cigarstring) == (16, 21, "120M")
    assert (read.query_sequence, read.query_qualities) == (D, None)
    assert read.header.to_dict()["SQ"] == [{"SN": "chr", "LN": 160}]
    assert [read.get_tag(tag) for tag in ("NM", "MD", "AS")] == [0, "120", 240]


@pytest.mark.parametrize(
    ("tail", "target", "cigar"), [("GGGGG", D, "5S120M5S"), ("GG", D_REVERSED, "2S120M5S")]
)
def test_a_read_keeps_its_clipped_bases_and_qualities(tail, target, cigar, reads, tmp_path):
    bases = f"CCCCC{D}{tail}"
    qualities = "".join(chr(40 + place % 30) for place in range(len(bases)))
    (tmp_path / "read.fq").write_text(f"@read\n{bases}\n+\n{qualities}\n")
    (read,) = reads(tmp_path / "read.fq", target)
    assert (read.cigarstring, read.get_forward_sequence()) == (cigar, bases)
    assert pysam.qualities_to_qualitystring(read.get_forward_qualities()) == qualities


def test_later_alignments_are_secondary_and_hard_clipped(reads):
    best, other = reads(D, f">whole\n{D}\n>part\n{reverse_complement(D[10:80])}")
    assert (best.flag, other.flag, other.cigarstring) == (0, 256 + 16, "40H70M10H")
    assert other.query_sequence == reverse_complement(D[10:80])


def test_a_query_without_a_hit_is_unmapped(reads):
    (read,) = reads(D[::-1], D, keep_no_hits=True)
    assert (read.flag, read.query_sequence) == (4, D[::-1])


@pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")
def test_calmd_finds_nothing_to_change(reads, tmp_path):
    chance = random.Random(1)

    def mutated(bases):
        changes = ["", "A", "C", "G", "T", "N", "R", "GT", "ACCA"]
        return "".join(chance.choice(changes) if chance.random() < 0.05 else b for b in bases)

    genome = mutated(str(SeqIO.read(DATA / "genome.fa", "fasta").seq[:5000]))
    reference = fasta(tmp_path / "genome.fa", ("one", genome), ("two", mutated(genome)))
    pieces = [mutated(genome[start : start + 250]) for start in range(0, 4700, 50)]
    pieces[::2] = map(reverse_complement, pieces[::2])
    found = reads([f"TTTTTTT{piece}GG" for piece in pieces], reference)
    assert {read.flag for read in found} == {0, 16, 256, 272}

    # Without our tags, so that calmd has to compute every one.
    lines = (tmp_path / "out.sam").read_text().splitlines()
    bare = "".join("\t".join(line.split("\t")[:11]) + "\n" for line in lines)
    command = ["samtools", "calmd", "--no-PG", "-", reference]
    filled = subprocess.run(command, input=bare, capture_output=True, text=True, check=True)
    assert filled.stderr == ""
    assert filled.stdout.splitlines() == ["\t".join(line.split("\t")[:13]) for line in lines]


def test_names_that_sam_reserves_are_changed_with_a_notice(reads):
    with pytest.warns(seedsearch.SeedsearchWarning, match="SAM"):
        (read,) = reads(f">@read\n{D}", f">*\n{D}")
    assert (read.query_name, read.reference_name) == ("_read", "%2A")


def test_a_query_id_past_the_limit_is_refused(reads, tmp_path):
    with pytest.raises(seedsearch.InputError, match="255 bytes, and SAM allows 254"):
        reads(f">{'x' * 255}\n{D}", D)
    assert list(tmp_path.iterdir()) == []
    assert reads(f">{'x' * 254}\n{D}", D)[0].query_name == "x" * 254


def test_proteins_are_refused(reads):
    with pytest.raises(seedsearch.OptionError, match="DNA compared as DNA"):
        reads(D, P)


def test_names_keep_to_the_specification_and_stay_apart(written):
    queries = "".join(f">{name}\n{D}\n" for name in ("λ", "β", "a@b", "*"))
    names = ("aac(6')-Ib", "a,b", "a%2Cb", "a%2Cb#2", "=x", "[é]")
    with pytest.warns(seedsearch.SeedsearchWarning) as notices:
        text = written(seedsearch.search(queries, "".join(f">{n}\n{D}\n" for n in names)), "sam")
    assert any("does not allow" in str(each.message) for each in notices)
    rows = [line.split("\t") for line in text.splitlines() if line[0] != "@"]
    assert {row[0] for row in rows} == {"%CE%BB", "%CE%B2", "a%40b", "%2A"}
    references = re.findall(r"SN:(\S+)", text)
    assert set(references) == {row[2] for row in rows} and len(set(references)) == len(names)
    allowed = "[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*"
    assert all(re.fullmatch(allowed, name) for name in references)


def test_an_evalue_too_small_for_a_float_is_a_bound_beside_its_logarithm(reads):
    (read,) = reads(D, D)
    (result,) = seedsearch.search(D, D)
    assert 0 < read.get_tag("ZE") < 2e-38
    assert read.get_tag("ZL") == pytest.approx(math.log10(result.hits[0].evalue), abs=1e-3)
    (read,) = reads(D[:40], D)
    assert read.get_tag("ZE") > 1e-30 and not read.has_tag("ZL")
