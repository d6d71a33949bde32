"""What a file is, from how it begins."""

import os
import re
import shlex

from seedsearch.errors import InputError
from seedsearch.sequences.files import decode
from seedsearch.sequences.messages import printable

HEAD = 1 << 16
"""The bytes that decide a file's format."""

_FIRST_RECORD = re.compile(
    rb"(?:\A|(?<=[\r\n]))(?:[ \t]|\xef\xbb\xbf|\xc2\xa0)*+(?:(?P<fasta>>)|(?P<fastq>@)"
    rb"|(?P<genbank>LOCUS(?: {2}|\t|(?= ?[\r\n]+[A-Z]{6,}\s| [^\r\n]{0,200}\d ?(?:bp|aa)\b)))"
    rb"|(?P<swiss>ID {3}[^\r\n]* AA\.)|(?P<embl>ID {3}))"
)
_COMMENT = re.compile(rb"\s*(?:[;#!]|//|ORIGIN\s*$|$)")

_ALIGNMENT = "an alignment in {} format; save it as FASTA"
_EXPORT = "database; export it as FASTA with"
_BLAST = f"a BLAST {_EXPORT} `blastdbcmd -db {{path}} -entry all > sequences.fa`"
_DIAMOND = f"a DIAMOND {_EXPORT} `diamond getseq -d {{path}} > sequences.fa`"
_MMSEQS = f"an MMseqs2 {_EXPORT} `mmseqs convert2fasta {{path}} sequences.fa`"
_OTHER_FILES = (
    (rb"\x6d\x18\xee\x15\xa4\xf8\x4a\x02", _DIAMOND),
    (rb"(?s)PK\x03\x04.*word/|\xd0\xcf\x11\xe0", "a Word or other Office document; "
     "save it as plain text"),
    (rb"(?s)PK\x03\x04.*(?:xl/|opendocument)", "an Office document; save it as plain text"),
    (rb"PK\x03\x04", "a zip archive; unpack it first"),
    (rb"(?s).{257}ustar[\0 ]", "a tar archive; unpack it first"),
    (rb"\{\\rtf", "a rich text (RTF) document; save it as plain text"),
    (rb"%PDF-", "a PDF document"),
    (rb"BAM\x01|CRAM[\x01-\x04]|@(?:HD\tVN|SQ\tSN|RG\tID|PG\tID):", "a SAM, BAM or CRAM file; "
     "export its reads with `samtools fastq {path} > reads.fq`"),
    (rb"\x43\x27\x41\x1a", "a 2bit file; export it with `twoBitToFa {path} sequences.fa`"),
    (rb"ABIF\0", "a sequencer's trace; export it as FASTA or FASTQ"),
    (rb"(?i)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|h1)", "a web page, "
     "perhaps the error page of a failed download"),
    (rb"\s*<[?!A-Za-z]", "XML or a web page"),
    (rb'\s*(?:\[\s*)?\{\s*"', "JSON"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"),
    (rb"(?:# )?T?BLAST[NPX] \d", "a BLAST report"),
    (rb"(?:#.*\n)*+(?![>@])(?:[^\t\n]+\t){2}(?:[\d.e+-]+\t){9} *[\d.e+]+\s", "a table of hits"),
    (rb"##gff-version", "a GFF annotation"),
    (rb"##fileformat=VCF", "a VCF file of variants"),
    (rb"HMMER\d", "a profile HMM"),
    (rb"HEADER {4}|data_\w+\s+#", "a structure; fetch its sequences as FASTA"),
    (rb"CLUSTAL|MUSCLE \(", _ALIGNMENT.format("Clustal")),
    (rb"# STOCKHOLM", _ALIGNMENT.format("Stockholm")),
    (rb"(?i)#NEXUS", _ALIGNMENT.format("NEXUS")),
    (rb" *\d+ +\d+ *[\r\n]", _ALIGNMENT.format("PHYLIP")),
    (rb"[^\0]{0,1023}\0", "binary data"),
)  # fmt: skip
_PIR = re.compile(rb">(?:P1|F1|DL|DC|RL|RC|N1|N3);[^\r\n]*[\r\n]+[^\r\n]*\S[ :]+\S")
_BLAST_SUFFIX = re.compile(r"(\.\d+)?\.[pn](in|hr|sq|al|db|ot|tf|to|og|os|js)$")


def recognise(head: bytes, name: str) -> tuple[str, int, int]:
    """The format under Biopython's name for it, and the byte and line where its records start."""
    if head.startswith(b">") and not _PIR.match(head):
        return "fasta", 0, 1
    _refuse_other_files(head, name)
    found = _FIRST_RECORD.search(head, 0, HEAD)
    above = head[: found.start() if found else HEAD].splitlines()
    lines = [(number, line) for number, line in enumerate(above, 1) if not _COMMENT.match(line)]
    # A title may stand above the first record, but so may letters that lost their header.
    if found and not any(_is_surely_letters(line) for _, line in lines):
        _refuse_doubtful_title(lines, name)
        return str(found.lastgroup), found.start(), len(above) + 1
    _check_bare_letters(lines, name)
    return "fasta", 0, 1


def _refuse_other_files(head: bytes, name: str) -> None:
    if _PIR.match(head):
        raise _not_sequences(name, "in PIR format; save it as FASTA", name)
    for pattern, what in _OTHER_FILES:
        if re.match(pattern, head):
            raise _not_sequences(name, what, name)


def _words(line: bytes) -> list[str]:
    return decode(line).strip().strip("0123456789").split()


def _is_letters(line: bytes) -> bool:
    """Letters come in one piece or in blocks of one size, and are not capitalised as words are."""
    words = _words(line)
    return len({len(word) for word in words[:-1]}) <= 1 and not any(
        len(word) > len(words[0]) or re.fullmatch(r"[A-Z][a-z]*[efilopq][a-z]*", word)
        for word in words
    )


def _is_surely_letters(line: bytes) -> bool:
    letters = "".join(_words(line))
    return _is_letters(line) and bool(re.fullmatch(r"[A-Za-z*-]{20,}|[ACGTUacgtu]{8,}", letters))


def _refuse_doubtful_title(lines: list[tuple[int, bytes]], name: str) -> None:
    for number, line in lines:
        if re.fullmatch(rb"[AC-IK-NP-TV-Y]+|[ACGU]+", line.strip()):
            raise InputError(
                f"{name}, line {number}: {_quoted(line)} could be a title or a sequence; start the "
                "line with # if it is a title, or else put a line such as >name above it"
            )


def _quoted(line: bytes) -> str:
    return repr(decode(line).strip()[:40])


def _check_bare_letters(lines: list[tuple[int, bytes]], name: str) -> None:
    for number, line in lines:
        if not _is_letters(line):
            raise InputError(
                f"{name}, line {number}: expected a FASTA header (>name) or a sequence, "
                f"but found {_quoted(line)}"
            )
    widths = [len("".join(_words(line))) for _, line in lines]
    if len(widths) > 1 and (len(set(widths[:-1])) > 1 or widths[0] < max(widths[-1], 50)):
        raise InputError(
            f"{name}: these lines without a header could be one sequence or several; put a line "
            "such as >name above each sequence"
        )


def refuse_other_databases(path: str) -> None:
    """Other programs' databases go by a name that their files share, often no file's own."""
    if os.path.isdir(path):
        what = (
            "a folder; a database made by `index` is only searched, and is given after the queries"
        )
        raise _not_sequences(printable(path), what, path)
    stem = _BLAST_SUFFIX.sub("", path)
    if stem == path and os.path.isfile(path):
        siblings = {"dbtype": _MMSEQS}
    else:
        siblings = dict.fromkeys(("pin", "nin", "pal", "nal"), _BLAST) | {"dmnd": _DIAMOND}
    for suffix, what in siblings.items():
        if os.path.exists(f"{stem}.{suffix}"):
            raise _not_sequences(printable(path), what, printable(stem))


def _not_sequences(name: str, what: str, path: str) -> InputError:
    what = what.format(path=shlex.quote(path))
    return InputError(f"{name}: expected FASTA or other sequences, but this is {what}")
