"""blastdbcmd: its flags, and which database they name."""

import os
from typing import Any, BinaryIO

from seedsearch.compat.flags import DatabaseError, Flag, number, one_of, read_range, switch
from seedsearch.errors import InputError, OptionError

FLAGS = {
    "blastdbcmd": {
        "-db": Flag("db"),
        "-dbtype": one_of("db_type", {"guess": None, "prot": "protein", "nucl": "dna"}),
        "-out": Flag("out"),
        "-info": switch("info"),
        "-exact_length": switch("exact_length"),
        "-list": Flag("list"),
        "-list_outfmt": Flag("list_outfmt"),
        "-recursive": switch("recursive"),
        "-entry": Flag("entry"),
        "-entry_batch": Flag("entry_batch"),
        "-range": Flag("range", read_range),
        "-strand": one_of("strand", ["plus", "minus"]),
        "-outfmt": Flag("outfmt"),
        "-target_only": switch("target_only"),
        "-line_length": number("line_length", int, 1),
    }
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat import entries, summaries
    from seedsearch.compat.files import listed_names, output
    from seedsearch.compat.subjects import blast_database
    from seedsearch.database.blast import names
    from seedsearch.database.blast.reader import BlastDatabase
    from seedsearch.sequences.alphabet import PROTEIN
    from seedsearch.sequences.messages import list_ids

    if sum(key in given for key in ("info", "entry", "entry_batch", "list")) != 1:
        raise OptionError("give one of -info, -entry, -entry_batch and -list")
    if "list" in given:
        outfmt, kind = given.get("list_outfmt", "%f %p"), given.get("db_type")
        lines = summaries.listing(given["list"], kind, outfmt, recursive="recursive" in given)
        with output(given.get("out", "-"), (), stdout) as stream:
            return stream.writelines(map(os.fsencode, lines))
    name = given.get("db", "nr")
    is_protein = any(names.find(each, PROTEIN) for each in (name, *listed_names(name)))
    kind = given.get("db_type") or ("protein" if is_protein else "dna")
    database, _ = blast_database({"db": name, "db_type": kind})
    if not isinstance(database, BlastDatabase):
        raise DatabaseError(f"{name} is no BLAST database; makeblastdb makes one")
    inputs = [*database.paths, *filter(None, [given.get("entry_batch")])]
    with output(given.get("out", "-"), inputs, stdout) as stream:
        if "info" in given:
            stream.write(summaries.summary(database, exact="exact_length" in given).encode())
        elif missing := entries.write(database, given, stream):
            raise InputError(
                f"not found in {name}: {list_ids(missing[:5], len(missing))}; "
                "a database has ids only if it was made with -parse_seqids"
            )
