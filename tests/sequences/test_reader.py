import io

import numpy as np
import pytest
from Bio import SeqIO
from hypothesis import given
from hypothesis import strategies as st

from seedsearch.errors import SeedsearchWarning
from seedsearch.sequences import files, reader
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.reader import SequenceReader, read_sequences
from tests.samples import D, P

pytestmark = pytest.mark.filterwarnings("error")

RECORDS = [("a first one", "MGNRIPDEIVDQVQKSADIV"), ("b", "EVIGDYVQLK")]
CLEAN = ">a first one\nMGNRIPDEIV\nDQVQKSADIV\n>b\nEVIGDYVQLK\n"
SAVED_OTHERWISE = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf converted twice": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 1),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n\t\n"),
    "ragged": CLEAN.replace("MGN", "M\nGN\n"),
    "no last newline": CLEAN.rstrip(),
    "space after >": CLEAN.replace(">", ">  "),
    "indented": "  " + CLEAN.replace("\n", "\n  "),
    "trailing spaces": CLEAN.replace("\n", " \t\n"),
    "comments": "; one\n" + CLEAN.replace("one\n", "one\n; two\n# three\n! four\n"),
    "title": "My proteins, 3 May\n==================\n" + CLEAN,
    "joined files with marks": CLEAN.replace(">", "\ufeff>"),
    "web page's spaces": CLEAN.replace("IV\nD", "IV\xa0D").replace("QLK", "QLK\u200b"),
    "end of file mark": CLEAN + "\x1a",
    "last stop": CLEAN.replace("QLK", "QLK*"),
    "numbered before": ">a first one\nORIGIN\n   1 mgnripdeiv dqvqksadiv\n//\n>b\n1 evigdyvqlk",
    "numbered after": ">a first one\n  MGNRIPDEIV DQVQKSADIV   20\n>b\nEVIGD YVQLK 10\n",
}


def whole(source, alphabet=None):
    return read_sequences(source, alphabet, type_option="--db-type")


@pytest.mark.parametrize("kind", SAVED_OTHERWISE)
def test_reads_as_the_clean_file(read, kind):
    assert read(SAVED_OTHERWISE[kind].encode()) == RECORDS


@pytest.mark.parametrize(
    "header",
    ["sp|Q8I6R7|ACN2_ACAGO", "uc001", "007", "a 5'->3' >b", 'a\tb <&"\x01', "x" * 5000, "β-globin"],
    ids=lambda header: repr(header[:20]),
)
def test_headers_are_unchanged(read, header):
    assert read(f">{header}\nMKL\n".encode()) == [(header, "MKL")]


def test_headers_of_mixed_encodings(read):
    header = "a M\xfcller\N{RIGHT SINGLE QUOTATION MARK}s"
    record = f">{header}\xa0gene\nMKL\n"
    assert read(record.encode("cp1252") + record.encode()) == [(f"{header} gene", "MKL")] * 2


def test_nameless_records_are_numbered(read):
    assert read(b"MGNRIPDEIVDQVQKSADIV\n>a\nMKL\n>\nMKL\n") == [
        ("seq1", "MGNRIPDEIVDQVQKSADIV"),
        ("a", "MKL"),
        ("seq3", "MKL"),
    ]


def test_letters_pasted_from_genbank(read):
    pasted = "ORIGIN      \n        1 " + "atgggaaatc " * 6 + "\n       61 ggatac\n//\n"
    assert read(pasted.encode()) == [("seq1", "ATGGGAAATC" * 6 + "GGATAC")]


def test_rare_letters_and_inner_stops_are_kept(read):
    assert read(b">a\nHWLEUOJBZX*KR**\n") == [("a", "HWLEUOJBZX*KR*")]


def test_rna_and_ambiguity_codes(read):
    assert read(b">a\nacguRYSWKMBDHVNX*\n", DNA) == [("a", "ACGTRYSWKMBDHVNN")]


def test_gaps_are_dropped_with_one_notice(read):
    with pytest.warns(SeedsearchWarning, match="gaps") as notices:
        assert read(b">a\n--MK-L\n>b\nM..EL*-\n") == [("a", "MKL"), ("b", "MEL")]
    assert len(notices) == 1


def test_empty_records_are_named(read):
    with pytest.warns(SeedsearchWarning, match="skipped: a, c, d and 1 more$"):
        assert read(b">a x\n>b\nMKL\n>c\n\n>d\n*\n>e") == [("b", "MKL")]


@pytest.mark.parametrize(
    "words",
    [
        *("from Homo sapiens partial sequence", "Homo sapiens", "human gene", "partial cds"),
        *("kinase", "Fragment", "HEAT SHOCK PROTEIN", "TYPE III KINASE", "PRECURSOR"),
        "of the small heat shock protein family in the inner membrane of mitochondria",
    ],
)
@pytest.mark.parametrize("letters", [P, D])
def test_a_folded_header_is_refused(refusal, words, letters):
    for before, line in ("", 2), (f">first\n{letters}\n", 4):
        message = refusal(f"{before}>a putative\n{words}\n{letters}\n".encode())
        assert message.startswith(f"my file, line {line}, record a: this looks like words")


@pytest.mark.parametrize(
    "text",
    [
        "GGATCC ATGGCTAGC aa",
        f"MHHHHHH SSGLVPRGSH {P}",
        f"mhhhhhh\n{P}",
        f"{P[:9]}\n{P}",
        f"{P[:9]}\n{P}".lower(),
        f"{P.lower()}\n{P}",
        f"{D[:9].lower()}\n{D}",
        "mgnripde ivdqvqks adivevig\ndyvqlkkq grn",
    ],
)
def test_letters_are_not_taken_for_words(read, text):
    assert read(f">a\n{text}\n".encode()) == [("a", "".join(text.split()).upper())]


@pytest.mark.parametrize("content", [b"", b"\n \n", b"; nothing yet\n"])
def test_an_empty_file_has_no_records(as_source, content):
    with SequenceReader(as_source(content), None, type_option="") as opened:
        assert opened.empty
        assert list(opened.chunks(10)) == []
    assert len(whole(as_source(content))) == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("MK?L", "'?' is not a letter of a sequence"),
        ("MK1L", "'1' is not a letter of a sequence"),
        ("MKL1", "'1' is not a letter of a sequence"),
        ("MK\a", "'\\x07' is not a letter of a sequence"),
        ("MKé", "'é' is not a letter of a sequence"),
        ("MK 3 L", "a number stands among the letters"),
        ("40 40 40", "a number stands among the letters"),
        ("MK>c", "'>' is not a letter of a sequence; a header needs a line of its own"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_other_characters_are_refused_with_their_place(refusal, line, cause, end):
    content = end.join(["Title", ">a", "MKL", ">b two", "MKL", line, "MKL"])
    assert refusal(content.encode()) == f"my file, line 6, record b: {cause}"


def test_dna_has_no_inner_stop(refusal):
    assert refusal(b">a\nAC*\nGT\n>b\nAC\n", DNA).startswith("my file, line 2, record a: '*' is")


def test_limits(read, refusal, monkeypatch):
    monkeypatch.setattr(reader, "LONGEST_SEQUENCE", 6)
    monkeypatch.setattr(reader, "LONGEST_HEADER", 4)
    assert read(b">abcd\nMKL\nMKL\n") == [("abcd", "MKLMKL")]
    assert refusal(b">abcde\nMKL\n").endswith("header is longer than the limit of 4 bytes")
    assert refusal(b">a\nMKL\nMKLM\n").endswith("sequence is longer than the limit of 6 letters")


class Endless(io.RawIOBase):
    def __init__(self, start, piece):
        self.next, self.piece = start, piece

    def read(self, size):
        block, self.next = self.next, self.piece * (size // len(self.piece))
        return block


@pytest.mark.parametrize(
    ("start", "cause"), [(b">", "header is longer than the limit"), (b";", "no sequence in the")]
)
def test_an_endless_line_is_refused(refusal, start, cause):
    assert cause in refusal(Endless(start, b"x"))


def test_chunks_come_before_the_input_ends():
    read = b"@r\nACGTACGT\n+\nIIIIIIII\n"
    with SequenceReader(Endless(read, read), None, type_option="") as opened:
        assert len(next(opened.chunks(100 * (8 + SPACER)))) == 100
        assert opened.progress() is None


def test_progress(as_source):
    with SequenceReader(as_source(CLEAN.encode() * 100_000), None, type_option="") as opened:
        shares = [opened.progress() for _ in opened.chunks(1_000_000)]
    assert shares == sorted(shares)
    assert 0 < shares[0] < 0.5
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("content", "ending"),
    [
        (b"@a\nACGT\n+\nIII", "line 4, record a: the file ends within this FASTQ record"),
        (b"@a\nACGT\n", "line 3, record a: the file ends within this FASTQ record"),
        (b"@a\nACGT\n+\nIIIII\n", "line 4, record a: the qualities are not as many"),
        (b"@a\nACGT\n+\nIII\n@b\nAC\n+\nII\n", "line 5, record a: the qualities are not as many"),
        (b"@a\nACGT\n+\nII\x07I\n", "line 4, record a: '\\x07' is not a FASTQ quality"),
        (b"@a\nACGT\n+\nIIII\n>b\nAC\n", "line 5, record a: the next FASTQ record should start"),
        (b"@a\nAC-T\n+\nIIII\n", "line 2, record a: '-' is not a letter"),
    ],
)
def test_broken_fastq(refusal, content, ending):
    assert refusal(content).startswith(f"my file, {ending}")


def test_a_dot_in_fastq_is_an_unknown_base(read):
    assert read(b"@a\nAC.T\n+\nII!I\n") == [("a", "ACNT")]


def wrap(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]


headers = st.from_regex(r"[!-OQ-~]([ -~]{0,20}[!-~])?", fullmatch=True)
line_ends = st.sampled_from(["\n", "\r\n", "\r"])
sizes = st.integers(1, 90)


def in_small_pieces(text, alphabet, block, letters):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "BLOCK", block)
        patch.setattr("seedsearch.sequences.sources.HEAD", 1)
        with SequenceReader(io.BytesIO(text.encode()), alphabet, type_option="") as opened:
            return list(opened.chunks(letters))


def with_case(sequences, record):
    lower = np.zeros(len(sequences.letters), bool)
    for start, end in sequences.lowercase:
        lower[start:end] = True
    letters = sequences.alphabet.decode(sequences[record])
    flags = lower[sequences.starts[record] :]
    return "".join(
        each.lower() if flag else each for each, flag in zip(letters, flags, strict=False)
    )


@given(
    st.lists(st.tuples(headers, st.text("ACDEUXWacdeuxw", min_size=1)), min_size=1),
    line_ends,
    sizes,
    sizes,
    sizes,
)
def test_fasta_survives_any_wrapping_blocks_and_chunks(records, end, width, block, letters):
    lines = [line for header, text in records for line in (f">{header}", *wrap(text, width))]
    chunks = in_small_pieces(end.join(lines), PROTEIN, block, letters)
    assert [(c.header(i), with_case(c, i)) for c in chunks for i in range(len(c))] == records
    for chunk in chunks:
        assert chunk.starts[-2] - chunk.starts[0] < letters
        rebuilt = Sequences.join(PROTEIN, [chunk[i] for i in range(len(chunk))], [])
        assert np.array_equal(chunk.letters, rebuilt.letters)


calls = st.lists(st.tuples(st.sampled_from("ACGTN"), st.sampled_from("@+>!#;I~")), min_size=1)


@given(st.lists(st.tuples(headers, calls), min_size=1), line_ends, sizes, sizes, sizes)
def test_fastq_is_read_as_biopython_reads_it(records, end, width, block, letters):
    lines = []
    for header, pairs in records:
        bases, qualities = map("".join, zip(*pairs, strict=True))
        lines += [f"@{header}", *wrap(bases, width), "+", *wrap(qualities, width)]
    found = [
        (c.header(i), DNA.decode(c[i]), bytes(c.qualities[c.starts[i] :][: len(c[i])]).decode())
        for c in in_small_pieces(end.join(lines), DNA, block, letters)
        for i in range(len(c))
    ]
    assert found == list(SeqIO.QualityIO.FastqGeneralIterator(io.StringIO("\n".join(lines))))


@pytest.mark.parametrize("name", ["proteins", "genome", "genes", "primers", "family"])
def test_the_sample_is_read_as_biopython_reads_it(read, request, name):
    path = request.config.rootpath / "data" / f"{name}.fa"
    with path.open() as file:
        assert read(path) == [(r.description, str(r.seq)) for r in SeqIO.parse(file, "fasta")]
