"""Alias files, which join volumes and other aliases into one database, and may narrow it."""

import os
import re
from collections.abc import Callable

from seedsearch.database.blast import filters
from seedsearch.database.blast.filters import Filter
from seedsearch.database.blast.names import Location, search_path
from seedsearch.errors import InputError
from seedsearch.sequences.files import read_text
from seedsearch.sequences.messages import printable

_FILTERS_BY_NUMBER: dict[str, Callable[[int], Filter]] = {
    "FIRST_OID": filters.from_ordinal,
    "LAST_OID": filters.to_ordinal,
    "MEMB_BIT": filters.with_membership,
    "OID_MASK_TYPE": filters.without_models,
}
_FILTERS_BY_FILE: dict[str, Callable[[str], Filter]] = {
    "OIDLIST": filters.in_mask,
    "GILIST": filters.with_gis,
    "TAXIDLIST": filters.with_taxids,
    "SEQIDLIST": filters.with_seqids,
}
_OTHER_KEYS = (
    *("DBLIST", "TITLE", "DATE", "MASKLIST"),
    *("NSEQ", "LENGTH", "STATS_NSEQ", "STATS_TOTLEN", "MAXOID", "MAXLEN", "MINLEN"),
    *("MIN_SEQ_LENGTH", "MAX_SEQ_LENGTH"),  # which describe the records, and leave none out
)
_DEEPEST, _MOST_MEMBERS = 50, 50_000


class Alias:
    """A .pal or .nal file: its lines of a key and a value, and the databases that it lists."""

    def __init__(self, location: Location) -> None:
        self.location, self.path = location, location.file("al")
        self._name = printable(self.path)
        self.values: dict[str, str] = {}
        text = read_text(self.path)
        for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
            key, _, value = line.replace("\t", " ").strip().partition(" ")
            if key and not key.startswith("#"):
                self._check(key, f"{self._name}, line {number}")
                self.values[key] = value.strip()
        listed = re.findall(r'"([^"]+)"|([^\s"]+)', self.values.get("DBLIST", ""))
        if not listed:
            raise InputError(f"{self._name}: this alias file lists no database after DBLIST")
        self.members = [self._member(quoted or bare) for quoted, bare in listed]
        self.lists = {
            key: self._list(key, self.values[key].strip('"'))
            for key in _FILTERS_BY_FILE
            if self.values.get(key)
        }

    def filter(self) -> Filter:
        result = Filter()
        for key, path in self.lists.items():
            result &= _FILTERS_BY_FILE[key](path)
        for key, make in _FILTERS_BY_NUMBER.items():
            if key in self.values:
                if not re.fullmatch(r"[0-9]{1,18}", self.values[key]):
                    raise InputError(f"{self._name}: {key} must be followed by a number")
                result &= make(int(self.values[key]))
        return result

    def _check(self, key: str, place: str) -> None:
        if not re.fullmatch(r"[A-Z_]{1,40}", key):
            raise InputError(f"{place}: expected a key of a BLAST alias file, not {key[:40]!r}")
        if key not in (*_FILTERS_BY_NUMBER, *_FILTERS_BY_FILE, *_OTHER_KEYS):
            raise InputError(
                f"{place}: {key} may narrow the database in a way that seedsearch does not "
                "follow; export it with `blastdbcmd -entry all`, and search that FASTA"
            )

    def _places(self, name: str) -> list[str]:
        folders = [os.path.dirname(self.path), *search_path()]
        return [os.path.join(folder, name) for folder in folders]

    def _member(self, name: str) -> Location:
        for stem in self._places(name):
            if (member := Location(stem, self.location.alphabet)).exists():
                return member
        raise InputError(
            f"{self._name}: {printable(name[:200])}, which it lists, is missing; "
            "put that volume's files in the same folder"
        )

    def _list(self, key: str, name: str) -> str:
        if path := next(filter(os.path.isfile, self._places(name)), None):
            return path
        raise InputError(
            f"{self._name}: its {key} file, {printable(name[:200])}, is missing; "
            "put it in the same folder"
        )


class AliasTree:
    """The volumes under some databases, in BLAST's order, and the aliases that lead to them.

    A volume has a filter for each way in which it is reached, and keeps what any of them keeps.
    `titles` has the outermost alias's title for each volume, or None.
    """

    def __init__(self, databases: list[Location]) -> None:
        self.aliases: dict[str, tuple[Alias, Filter]] = {}
        self._volumes: dict[str, tuple[Location, list[Filter]]] = {}
        self.titles: list[str | Location] = []
        self._members = 0
        for database in databases:
            self._visit(database, Filter(), (), titled=False)

    @property
    def volumes(self) -> list[tuple[Location, list[Filter]]]:
        order = sorted(self._volumes, key=lambda path: (os.path.basename(path), path))
        return [self._volumes[path] for path in order]

    def _visit(
        self, location: Location, above: Filter, parents: tuple[str, ...], *, titled: bool
    ) -> None:
        folder, name = os.path.split(location.stem)
        path = os.path.join(os.path.realpath(folder), name)
        self._members += 1
        if parents[-1:] == (path,) or not os.path.isfile(location.file("al")):
            _, volume_filters = self._volumes.setdefault(path, (location, []))
            volume_filters += [above] * (above not in volume_filters)
            self.titles += [location] * (not titled)
            return
        if path in parents or len(parents) > _DEEPEST or self._members > _MOST_MEMBERS:
            raise InputError(
                f"{printable(location.file('al'))}: the alias files list each other without end"
            )
        if path not in self.aliases:
            self.aliases[path] = (alias := Alias(location)), alias.filter()
        alias, own = self.aliases[path]
        if not titled and (titled := "TITLE" in alias.values):
            self.titles.append(alias.values["TITLE"])
        for member in alias.members:
            self._visit(member, above & own, (*parents, path), titled=titled)
