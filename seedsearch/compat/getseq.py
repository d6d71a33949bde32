"""`diamond dbinfo` and `diamond getseq`."""

import os
from typing import TYPE_CHECKING, Any, BinaryIO

from seedsearch.compat.flags import IGNORED, IGNORED_SWITCH, Flag
from seedsearch.errors import InputError, OptionError

if TYPE_CHECKING:
    from seedsearch.sequences.collection import Sequences


def _numbers(*words: str) -> set[int]:
    if not all(word.isdecimal() and int(word) for word in words):
        raise ValueError("takes the records' numbers, from 1")
    return {int(word) - 1 for word in words}


_BOTH = {
    **dict.fromkeys(("--db", "-d"), Flag("db")),
    **dict.fromkeys(("--out", "-o"), Flag("out")),
    **dict.fromkeys(("--threads", "-p"), IGNORED),
    **dict.fromkeys(("--quiet", "--verbose", "-v", "--log"), IGNORED_SWITCH),
}
FLAGS = {
    "diamond dbinfo": _BOTH,
    "diamond getseq": _BOTH | {"--seq": Flag("ordinals", _numbers, None)},
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    import numpy as np

    from seedsearch.compat.files import CHUNK_LETTERS, output
    from seedsearch.database.diamond import layout
    from seedsearch.database.diamond.reader import DiamondDatabase

    if "db" not in given:
        raise OptionError("--db is missing")
    if not os.path.exists(path := layout.find(f"{given['db']}.dmnd") or given["db"]):
        raise InputError(f"{path}: there is no such .dmnd file, and {program} reads no other kind")
    database = DiamondDatabase(path)
    database.keep_final_stop, header = True, database.header
    if program.endswith("dbinfo"):
        facts = {
            "Database type": "Diamond database",
            "Database format version": header.format,
            "Diamond build": header.build,
            "Sequences": header.records,
            "Letters": header.letters,
        }
        return stdout.writelines(f"{name:>23}  {fact}\n".encode() for name, fact in facts.items())
    chunks = database.chunks(CHUNK_LETTERS)
    if wanted := given.get("ordinals"):
        ordinals = sorted(each for each in wanted if each < header.records)
        chunks = iter([database.fetch(np.array(ordinals, np.int64))])
    with output(given.get("out", "-"), database.paths, stdout) as stream:
        stream.writelines(map(_as_fasta, chunks))


def _as_fasta(records: "Sequences") -> bytes:
    """With the letters that DIAMOND has masked in lower case."""
    import numpy as np

    from seedsearch.database.encoded import header_lines

    spelled = np.frombuffer(records.alphabet.decode(records.letters).encode(), np.uint8)
    text = np.where(records.is_lowercase(), spelled | 0x20, spelled).tobytes()
    places = zip(records.starts.tolist(), records.lengths.tolist(), strict=False)
    return b"".join(
        b">%b\n%b\n" % (header, text[start : start + length])
        for header, (start, length) in zip(header_lines(records), places, strict=True)
    )
