"""From the name of a BLAST database, or of one of its files, to where it is."""

import os
import re
from typing import NamedTuple

from seedsearch.errors import OptionError
from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet
from seedsearch.sequences.messages import printable

LETTER_OF = {PROTEIN: "p", DNA: "n"}
"""With which the suffixes of a database's files begin."""
SUFFIXES = "al in hr sq db os ot tf to js og si sd ni nd hi hd pi pd ti td aa ab ac".split()  # noqa: SIM905
_FILE = re.compile(rf"(?s)(?P<stem>.+)\.(?P<letter>[pn])(?:{'|'.join(SUFFIXES)})")


class Location(NamedTuple):
    """A database or volume: its files' path without the suffix, and what it holds."""

    stem: str
    alphabet: Alphabet

    def file(self, suffix: str) -> str:
        return f"{self.stem}.{LETTER_OF[self.alphabet]}{suffix}"

    def exists(self) -> bool:
        """Even in part, so that a file that is missing can be named."""
        return any(os.path.isfile(self.file(suffix)) for suffix in ("al", "in", "hr", "sq"))


def search_path() -> list[str]:
    """The folders in which BLAST looks for a database."""
    listed = os.environ.get("BLASTDB", "").split(os.pathsep) + _configured_path().split(os.pathsep)
    return ["", *filter(None, listed)]


def find(name: str, alphabet: Alphabet | None) -> Location | None:
    """As BLAST's -db. Of a protein and a DNA database with one name, `alphabet` says which."""
    for folder in search_path():
        both = (Location(os.path.join(folder, name), each) for each in LETTER_OF)
        found = [each for each in both if alphabet in (None, each.alphabet) and each.exists()]
        if len(found) > 1:
            raise OptionError(
                f"{printable(found[0].stem)} names both a protein and a DNA database of BLAST; "
                "choose one with --db-type"
            )
        if found:
            return found[0]
    return None


def named(name: str, alphabet: Alphabet | None) -> Location | None:
    """The database or volume that has this name or file. Any other file of that name hides it."""
    if not os.path.exists(name) or os.path.isdir(name):
        # One of the other alphabet is better found and refused than said not to exist.
        return find(name, alphabet) or find(name, None)
    if not (match := _FILE.fullmatch(name)):
        return None
    location = Location(match["stem"], PROTEIN if match["letter"] == "p" else DNA)
    return location if location.exists() else None


def locate(name: str, alphabet: Alphabet | None) -> str | None:
    """A name for the same database that holds in any folder and without $BLASTDB."""
    if not (location := named(name, alphabet)):
        return None
    # makeblastdb names a database after its FASTA file, which would hide it.
    files = (name, location.file("al"), location.file("in"))
    is_plain = not os.path.isfile(name) and not os.path.exists(location.stem)
    return os.path.abspath(location.stem if is_plain else next(filter(os.path.isfile, files), name))


def _configured_path() -> str:
    """BLASTDB in the section [BLAST] of the first .ncbirc that there is."""
    for folder in (".", os.path.expanduser("~"), os.environ.get("NCBI") or ".", "/etc"):
        if os.path.isfile(path := os.path.join(folder, ".ncbirc")) and os.access(path, os.R_OK):
            with open(path, "rb") as file:
                text = os.fsdecode(file.read(1 << 20))
            section = re.search(r"(?ims)^\ufeff?[ \t]*\[BLAST\](.*?)(?:^[ \t]*\[|\Z)", text)
            entry = section and re.search(r"(?im)^[ \t]*BLASTDB[ \t]*=(.*)", section[1])
            return entry[1].strip().strip('"') if entry else ""
    return ""
