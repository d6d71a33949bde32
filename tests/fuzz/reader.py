"""Atheris harness of all that surrounds the parser; docs/input.md has the command.

Any bytes must give sequences or an InputError of one printable line.
"""

import bz2
import gzip
import io
import lzma
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["seedsearch", "Bio.GenBank", "Bio.SwissProt"]):
    import seedsearch.sequences.flatfiles  # noqa: F401
    from seedsearch.errors import InputError
    from seedsearch.sequences.reader import read_sequences

SEEDS = [
    b"Title\n>a one\nMKL*\n;two\n>b\n  1 acgt-n\n",
    b"@a\nACGT\n+\nIIII\n",
    b"ORIGIN\n  1 acgtacgtac gtac\n//\n",
    b"LOCUS       A                          4 bp    DNA     linear   BCT 01-JAN-2020\n"
    b"DEFINITION  B.\nVERSION     A.1\nFEATURES\nORIGIN\n        1 acgt\n//\n",
    b"ID   A; SV 1; linear; DNA; STD; PRO; 4 BP.\nDE   B\nSQ   Sequence 4 BP;\n     acgt  4\n//\n",
    b"ID   A_B  Reviewed;  3 AA.\nAC   Q1;\nSQ   SEQUENCE   3 AA;  1 MW;  0 CRC64;\n     MKL\n//\n",
    ">a\nMKL\n".encode("utf-16"),
    *(module.compress(b">a\nMKL\n") for module in (gzip, bz2, lzma)),
]


def read(content):
    try:
        sequences = read_sequences(io.BytesIO(content), None, type_option="--db-type")
    except InputError as error:
        assert str(error).isprintable()
        return
    sequences.headers.tobytes().decode()
    for record in range(len(sequences)):
        assert 0 <= sequences[record].max() < len(sequences.alphabet.letters)


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed{number}").write_bytes(seed)
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
