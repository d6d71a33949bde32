"""makeblastdb: its flags, and the log that it prints."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from seedsearch.compat.flags import IGNORED_SWITCH, Flag, number, one_of, switch, warn_aloud
from seedsearch.errors import InputError, OptionError

if TYPE_CHECKING:
    from seedsearch.sequences.collection import Sequences


def _size(word: str) -> int:
    if match := re.fullmatch(r"(?i)([0-9]{1,10}(?:\.[0-9]+)?) ?(?:([KMG])(i?))?B?", word):
        power = " KMG".index((match[2] or " ").upper())
        if 0 < (size := int(float(match[1]) * (1024 if match[3] else 1000) ** power)) < 2**32:
            return size
    raise ValueError("takes a size under 4GiB, such as 500MB")


FLAGS = {
    "makeblastdb": {
        "-in": Flag("in"),
        "-input_type": one_of("input_type", ["fasta"]),
        "-dbtype": one_of("db_type", {"prot": "protein", "nucl": "dna"}),
        "-out": Flag("out"),
        "-title": Flag("title"),
        "-parse_seqids": switch("parse_ids"),
        "-blastdb_version": number("version", int, 4, 5),
        "-max_file_sz": Flag("volume_bytes", _size),
        "-taxid": number("taxid", int, high=2**31 - 1),
        "-taxid_map": Flag("taxid_map"),
        "-logfile": Flag("logfile"),
        "-hash_index": IGNORED_SWITCH,
    }
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat.databases.blast_writer import write_blast_database
    from seedsearch.compat.databases.headers import Headers, read_taxid_map
    from seedsearch.compat.files import listed_names, output
    from seedsearch.database.blast.names import Location
    from seedsearch.sequences.alphabet import ALPHABETS

    source = given.get("in", "-")
    paths = [source] if os.path.exists(source) else listed_names(source)
    if "db_type" not in given:
        raise OptionError("-dbtype is missing; it takes prot or nucl")
    if "out" not in given and (len(paths) != 1 or source == "-"):
        raise OptionError("-out is missing, and only one input file could name the database")
    if "taxid_map" in given and ("taxid" in given or "parse_ids" not in given):
        raise OptionError("-taxid_map needs -parse_seqids, and cannot go with -taxid")
    kind, title = given["db_type"], given.get("title", source)
    database = Location(given.get("out") or paths[0], ALPHABETS[kind])
    taxid_of = read_taxid_map(given["taxid_map"], database.alphabet) if "taxid_map" in given else {}
    headers = Headers(
        database.alphabet,
        parse_ids="parse_ids" in given,
        taxid=given.get("taxid", 0),
        taxid_of=taxid_of,
    )
    options = {key: given[key] for key in ("version", "volume_bytes") if key in given}
    os.makedirs(Path(database.stem).parent, exist_ok=True)
    with output(given.get("logfile", "-"), paths, stdout) as log:
        began, start = time.strftime("%m/%d/%Y %H:%M:%S"), time.perf_counter()
        write_blast_database(database, _chunks(paths, kind), headers, title=title, **options)
        if not (count := len(headers.taxids)):
            raise InputError(f"{'standard input' if source == '-' else source} holds no sequences")
        if "taxid_map" in given and not any(map(any, headers.taxids)):
            warn_aloud(f"no record has an id of {given['taxid_map']}, so none has a taxid")
        seconds = time.perf_counter() - start
        text = (
            f"\n\nBuilding a new DB, current time: {began}\n"
            f"New DB name:   {os.path.abspath(database.stem)}\nNew DB title:  {title}\n"
            f"Sequence type: {'Protein' if kind == 'protein' else 'Nucleotide'}\nKeep MBits: T\n"
            f"Maximum file size: {options.get('volume_bytes', 10**9)}B\n"
            f"Adding sequences from FASTA; added {count} sequences in {seconds:g} seconds.\n\n\n"
        )
        log.write(os.fsencode(text))


def _chunks(paths: list[str], kind: str) -> Iterator["Sequences"]:
    from seedsearch.compat.files import CHUNK_LETTERS
    from seedsearch.compat.sequence_files import BlastReader

    for path in paths:
        with closing(BlastReader(path, kind)) as reader:
            yield from reader.chunks(CHUNK_LETTERS)
