import gzip
from io import StringIO

import pytest
from Bio import SeqIO

pytestmark = pytest.mark.filterwarnings("error")

GENBANK = """\
LOCUS       TEST01                    24 bp    DNA     linear   BCT 01-JAN-2020
DEFINITION  A gene whose title
            takes two lines.
ACCESSION   TEST01
VERSION     TEST01.2
FEATURES             Location/Qualifiers
     CDS             not a location
                     /translation="MGNRIPDE"
ORIGIN
        1 atgggaaatc ggataccaga tgaa
//
"""
EMBL = """\
ID   TEST01; SV 2; linear; genomic DNA; STD; PRO; 24 BP.
XX
AC   TEST01;
XX
DE   A gene whose title
DE   takes two lines
XX
SQ   Sequence 24 BP; 10 A; 3 C; 7 G; 4 T; 0 other;
     atgggaaatc ggataccaga tgaa                                               24
//
"""
SWISS = """\
ID   TEST_BACSU              Reviewed;          12 AA.
AC   Q00001; Q00002;
DE   RecName: Full=A protein;
SQ   SEQUENCE   12 AA;  1386 MW;  0000000000000000 CRC64;
     MGNRIPDEIV DQ
//
"""
GENE = ("TEST01.2 A gene whose title takes two lines", "ATGGGAAATCGGATACCAGATGAA")
PROTEIN = ("Q00001 RecName: Full=A protein;", "MGNRIPDEIVDQ")
each_format = pytest.mark.parametrize(
    ("entry", "record"),
    [(GENBANK, GENE), (EMBL, GENE), (SWISS, PROTEIN)],
    ids=["genbank", "embl", "swiss"],
)


@each_format
def test_entries(read, entry, record):
    assert read((entry + "\n" + entry).encode()) == [record] * 2
    assert read(gzip.compress(entry.replace("\n", "\r\n").encode("utf-16"))) == [record]
    assert read(f"Release 1 of some data\n\n{entry}Release 2\n{entry}".encode()) == [record] * 2


@each_format
def test_an_entry_that_is_cut_short(refusal, entry, record):
    second = entry.count("\n") + 1
    for content in entry + entry[:-8], entry + entry[:-3] + entry:
        message = refusal(content.encode())
        assert message.startswith(f"my file, line {second}: ")
        assert message.endswith("may be cut short")


@each_format
def test_fasta_after_an_entry_is_not_passed_over(refusal, entry, record):
    assert "but found '>a'" in refusal(f"{entry}>a\nACGT\n".encode())


def test_a_mangled_first_entry_is_not_taken_for_a_title(refusal):
    assert refusal(f'"{GENBANK}{GENBANK}'.encode()).startswith("my file, line 1: expected")


def test_latin1(read):
    assert "M\xfcller" in read(GENBANK.replace("whose", "M\xfcller").encode("latin-1"))[0][0]


def test_an_entry_without_letters(refusal):
    assembly = GENBANK[: GENBANK.index("ORIGIN")] + "CONTIG      join(TEST02.1:1..24)\n//\n"
    assert "record TEST01.2: it gives a length but no letters" in refusal(assembly.encode())


def test_a_damaged_entry(refusal):
    message = refusal(SWISS.replace("AC  ", "??  ").encode())
    assert message.startswith("my file, line 1: this Swiss-Prot entry cannot be read")


def test_a_plasmid_without_an_accession_goes_by_its_name(read):
    edited = GENBANK.replace("N   TEST01", "N   .").replace("TEST01.2", ".")
    assert read(edited.encode())[0][0].startswith("TEST01 A gene")


@pytest.mark.parametrize(
    ("locus", "name"),
    [
        ("LOCUS       NODE_1_length_24_cov_13.724 bp   DNA linear", "NODE_1_length_24_cov_13.7"),
        ("LOCUS       contig_0000000000000000000124 bp    DNA     linear       01-JAN-2020",
         "contig_00000000000000000001"),
        ("LOCUS       Exported                  24 bp ds-DNA     circular SYN 01-JAN-2020",
         "Exported"),
        ("LOCUS       Exported File             24 bp DNA circular SYN", "Exported File"),
        ("LOCUS       insert_500bp 24 bp", "insert_500bp"),
        ("LOCUS       pUC19        24 BP    DNA   CIRCULAR", "pUC19"),
        ("LOCUS pUC19 24bp", "pUC19"),
        ("LOCUS\tpUC19\t24 bp", "pUC19"),
        ("LOCUS       pUC19        DNA   circular", "pUC19"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("middle", ["", "ACCESSION   \nVERSION\nREFERENCE   one (bases ?)\n"])
def test_a_locus_line_as_annotators_and_editors_write_it(read, locus, name, middle):
    entry = f"{locus}\nDEFINITION  A gene.\n{middle}{GENBANK[GENBANK.index('FEATURES') :]}"
    assert read((entry * 2).encode()) == [(f"{name} A gene", GENE[1])] * 2


def test_genbank_is_read_as_biopython_reads_it(read):
    record = SeqIO.read(StringIO(EMBL), "embl")
    record.description = "a title of many words, " * 9 + "and so of several lines"
    record.seq *= 11
    entry = record.format("genbank")
    record = SeqIO.read(StringIO(entry), "genbank")
    assert read(entry.encode()) == [(f"{record.id} {record.description}", record.seq)]


def test_letters_that_are_not_as_many_as_the_locus_line_says(read):
    with pytest.warns(UserWarning, match="line 1: LOCUS gives 24 letters, but the entry has 20"):
        read(GENBANK.replace(" tgaa", "").encode())
