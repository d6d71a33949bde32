"""What blastdbcmd prints of whole databases: -info and -list."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from seedsearch.compat.files import CHUNK_LETTERS
from seedsearch.database.blast.names import LETTER_OF, SUFFIXES, Location
from seedsearch.database.blast.reader import BlastDatabase
from seedsearch.errors import InputError, OptionError
from seedsearch.sequences.alphabet import DNA


def summary(database: BlastDatabase, *, exact: bool) -> str:
    volumes, unit = database.volumes, "bases" if database.alphabet == DNA else "residues"
    records, letters, longest = _totals(database, exact=exact)
    return (
        f"Database: {database.title}\n\t{records:,} sequences; {letters:,} total {unit}\n\n"
        f"Date: {_date(database)}\tLongest sequence: {longest:,} {unit}\n\n"
        f"BLASTDB Version: {volumes[0].version}\n\nVolumes:\n"
    ) + "".join(f"\t{os.path.abspath(volume.location.stem)}\n" for volume in volumes)


def listing(folders: str, kind: str | None, outfmt: str, *, recursive: bool) -> Iterator[str]:
    """A line for each database or volume that opens."""
    if set(re.findall("%(.?)", outfmt)) - set("fptdlnUv%"):
        raise OptionError(f"-list_outfmt is {outfmt!r}, but has the fields %f %p %t %d %l %n %U %v")
    found = {
        Location(os.path.join(folder, str(path.relative_to(folder).with_suffix(""))), alphabet)
        for folder in folders.split(os.pathsep)
        for alphabet, letter in LETTER_OF.items()
        if kind in (None, alphabet.name)
        for suffix in ("al", "in")
        for path in Path(folder).glob(f"{'**/' * recursive}*.{letter}{suffix}")
    }
    for location in sorted(found, key=lambda each: (each.stem, each.alphabet.name)):
        with suppress(InputError):
            yield _line(location, outfmt)


def _line(location: Location, outfmt: str) -> str:
    database = BlastDatabase([location])
    records, letters, _ = (
        _totals(database, exact=False) if re.search("%[ln]", outfmt) else (0, 0, 0)
    )
    stems = {location, *(volume.location for volume in database.volumes)}
    files = filter(os.path.isfile, (each.file(suffix) for each in stems for suffix in SUFFIXES))
    fields = {
        "f": location.stem,
        "p": "Nucleotide" if location.alphabet == DNA else "Protein",
        "t": database.title,
        "d": _date(database),
        "l": letters,
        "n": records,
        "U": sum(map(os.path.getsize, files)),
        "v": database.volumes[0].version,
        "%": "%",
    }
    return re.sub("%(.)", lambda match: str(fields[match[1]]), outfmt) + "\n"


def _totals(database: BlastDatabase, *, exact: bool) -> tuple[int, int, int]:
    """Records, letters and the longest record. What an alias states is believed unless `exact`."""
    longest = max(volume.longest for volume in database.volumes)
    records, letters = (database.stated(key) for key in ("NSEQ", "LENGTH"))
    if records and letters and not exact:
        return records, letters, longest
    if not database.is_narrowed:
        return database.ordinals, sum(volume.letters for volume in database.volumes), longest
    lengths = np.concatenate([[0], *(chunk.lengths for chunk in database.chunks(CHUNK_LETTERS))])
    return len(lengths) - 1, int(lengths.sum()), int(lengths.max())


def _date(database: BlastDatabase) -> str:
    return max((volume.date for volume in database.volumes), key=_moment)


def _moment(date: str) -> tuple[int, ...]:
    with suppress(ValueError):
        return time.strptime(date, "%b %d, %Y %I:%M %p")
    return ()
