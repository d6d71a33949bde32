"""`diamond makedb`."""

from contextlib import closing
from itertools import chain
from typing import Any, BinaryIO

from seedsearch.compat.flags import IGNORED, IGNORED_SWITCH, Flag, switch
from seedsearch.errors import InputError, OptionError

_TUNING = "--threads -p --tmpdir -t --masking --file-buffer-size"
_TUNING_SWITCHES = "--quiet --verbose -v --log --no-unlink"
FLAGS = {
    "diamond makedb": {
        "--in": Flag("in"),
        **dict.fromkeys(("--db", "-d"), Flag("db")),
        "--taxonmap": Flag("taxon_map"),
        "--taxonnodes": Flag("nodes"),
        "--taxonnames": Flag("names"),
        "--no-parse-seqids": switch("whole_ids"),
        "--ignore-warnings": switch("takes_dna"),
        **dict.fromkeys(_TUNING.split(), IGNORED),
        **dict.fromkeys(_TUNING_SWITCHES.split(), IGNORED_SWITCH),
    }
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    import numpy as np

    from seedsearch.compat.databases.diamond_writer import write_diamond_database
    from seedsearch.compat.files import CHUNK_LETTERS
    from seedsearch.compat.sequence_files import DiamondReader
    from seedsearch.database.derived import Labelled
    from seedsearch.database.held import hold
    from seedsearch.machine import MemoryLimit
    from seedsearch.report.destination import check_output
    from seedsearch.sequences.alphabet import PROTEIN
    from seedsearch.taxonomy.dump import read_taxonomy
    from seedsearch.taxonomy.taxon_map import mapped_taxa

    if "db" not in given:
        raise OptionError("--db is missing")
    path = given["db"].removesuffix(".dmnd") + ".dmnd"
    taxonomy = read_taxonomy(given.get("nodes"), given.get("names"))
    with closing(DiamondReader(given.get("in", "-"), "protein")) as reader:
        check_output(path, reader.paths)
        if "taxon_map" in given:
            targets = hold(reader, MemoryLimit.of(None))
            chunks, exact = targets.chunks(CHUNK_LETTERS), "whole_ids" in given
            taxa = mapped_taxa(given["taxon_map"], chunks, reader.name, exact=exact)
            labelled = Labelled(targets, None, np.arange(targets.ordinals), taxa)
            chunks = labelled.chunks(CHUNK_LETTERS)
        else:
            chunks = reader.chunks(CHUNK_LETTERS)
        if not (first := next(chunks, None)):
            raise InputError(f"{reader.name} holds no sequences")
        opening = "".join(PROTEIN.decode(first[k][:1000]) for k in range(min(len(first), 10)))
        if set(opening) <= set("ACGTN") and "takes_dna" not in given:
            raise InputError(
                f"{reader.name} looks like DNA; if these are proteins, give --ignore-warnings"
            )
        write_diamond_database(path, chain([first], chunks), taxonomy)
