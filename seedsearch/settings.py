"""Frozen settings: a preset, under a config file, under the options."""

import math
import os
import re
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from seedsearch.errors import InputError, OptionError
from seedsearch.sequences.files import FilePath, absolute_paths, read_text
from seedsearch.sequences.messages import notice

PRESETS = (
    "fast",
    "default",
    "sensitive",
    "exact",
    "bulk",
    "bulk-fast",
    "fasta",
    "blast",
    "blat",
    "patternhunter",
)
WITHOUT_BEARING = {"name", "threads", "memory", "worker_timeout", "resume"}
"""The settings that cannot change the hits."""
_LONG_READS = {"frameshift": 15, "top": 10}
_QUICKER_FOR_LONG_READS = ("fast", "default", "bulk", "bulk-fast")


def _key(default: Any, expected: str, accepts: Callable[[Any], Any]) -> Any:
    return field(default=default, metadata={"expected": expected, "accepts": accepts})


def _ranged(default: Any, kind: Any, noun: str, low: float, high: float) -> Any:
    limits = f" from {low:,} to {high:,}" if high < math.inf else f", {low} or more"
    return _key(
        default,
        noun + limits * (low > -math.inf),
        lambda value: isinstance(value, kind) and type(value) is not bool and low <= value <= high,
    )


def _number(default: float | None, low: float = -math.inf, high: float = math.inf) -> Any:
    return _ranged(default, Real, "a number", low, high)


def _whole(default: int | None, low: int, high: float = math.inf) -> Any:
    return _ranged(default, Integral, "a whole number", low, high)


def _switch(default: bool) -> Any:
    return _key(default, "true or false", lambda value: isinstance(value, bool))


def _choice(default: str | None, *names: str) -> Any:
    return _key(default, "one of " + ", ".join(names), lambda value: value in names)


def _path() -> Any:
    return _key(None, "a path", lambda value: isinstance(value, str | os.PathLike) and value)


def _taxa() -> Any:
    return _key((), "one or more taxids or scientific names", _as_taxa)


def _as_taxa(value: Any) -> tuple[str, ...]:
    """Empty if the value is no list of taxa. Commas separate them only in a lone string."""
    if isinstance(value, str):
        value = [word for word in value.split(",") if word.strip()]
    taxa = list(value) if isinstance(value, Collection) else [value]
    if all(isinstance(taxon, str | Integral) and not isinstance(taxon, bool) for taxon in taxa):
        return tuple(" ".join(str(taxon).split()) for taxon in taxa)
    return ()


def _is_seed(value: Any) -> bool:
    return (
        isinstance(value, str)
        and re.fullmatch("auto|1(0{0,15}1)*", value) is not None
        and len(value) <= 32
    )


_OF_ALL_TIERS = {
    "seed",
    "stride",
    "rule",
    "exact_below",
    "exact_below_database",
    "mask_long_repeats",
    "repeat_words",
    "tiers",
}


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(table, dict) for table in value)


@dataclass(frozen=True)
class Tier:
    """A pass that comes before the main one, with its own values for some keys of Heuristics.

    It is for DNA queries of up to `longest_read` letters, if that is given, and for searches whose
    filter asks for `least_identity`. One that asks for bits is tentative: it settles only the
    queries whose hits all have so many, in all and for each of the query's letters.
    """

    longest_read: int | None = _whole(None, 1)
    least_identity: float = _number(0.0, 0, 100)
    least_bits: float = _number(0.0, 0)
    least_bits_a_letter: float = _number(0.0, 0)
    changes: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "Tier":
        own = {key: table[key] for key in table.keys() & _rules(cls)}
        return cls(**own, changes={key: table[key] for key in table if key not in own})

    @property
    def is_tentative(self) -> bool:
        return bool(self.least_bits or self.least_bits_a_letter)


@dataclass(frozen=True)
class Heuristics:
    """The seed and thresholds that choose pairs, for one alphabet. See docs/searching.md."""

    seed: str = _key("auto", '"auto" or up to 32 ones and zeros, such as "1101001"', _is_seed)
    stride: int = _whole(1, 1, 1000)
    query_stride: int = _whole(1, 1, 1000)
    word_share: float = _number(1.0, 0.01, 1)
    word_bits: float = _number(math.inf, 0)
    fragment_bits: float = _number(-math.inf)
    thin_fragments: bool = _switch(False)
    rule: str = _choice("single", "single", "two-hit", "diagonal-sum")
    rule_window: int = _whole(40, 1, 10_000)
    diagonal_slack: int = _whole(0, 0, 15)
    diagonal_sum_bits: float = _number(12.0, 0)
    extension_bits: float = _number(0.0)
    chain_bits: float = _number(0.0)
    chain_reach: int = _whole(48, 0, 10_000)
    band_bits: float = _number(0.0)
    band_width: int = _whole(32, 2, 4096)
    band_reach: int = _whole(128, 1, 100_000)
    band_drop_bits: float = _number(80.0, 1, 1000)
    exact_below: int = _whole(0, 0)
    exact_below_database: int = _whole(0, 0)
    ease_below_bits: float = _number(0.0, 0)
    mask_long_repeats: bool = _switch(True)
    repeat_words: int = _whole(128, 0, 1_000_000)
    open_frame: int = _whole(0, 0)
    second_alignments: bool = _switch(True)
    estimate_factor: float = _number(math.inf, 0.1)
    estimate_margin_bits: float = _number(0.0, 0, 10_000)
    estimate_band_width: int = _whole(0, 0, 4096)
    estimate_band_factor: float = _number(1.0, 0.1, 10)
    estimate_least: float = _number(0.0, 0, 1)
    tiers: Sequence[Tier] = _key(
        (), "tables like those of [[protein.tiers]] in the preset bulk", _are_tables
    )

    @property
    def estimates(self) -> bool:
        return self.estimate_factor < math.inf

    @property
    def is_lossy(self) -> bool:
        """Whether a limit on hits may leave out one that a larger limit would put before others."""
        return bool(self.tiers) or self.estimates


class TaxonOptions(NamedTuple):
    """Where the targets' taxa come from, and which are searched, by taxid or by name."""

    taxonomy: str | None = None
    taxon_map: str | None = None
    taxa: tuple[str, ...] = ()
    exclude_taxa: tuple[str, ...] = ()

    @property
    def filters(self) -> bool:
        return bool(self.taxa or self.exclude_taxa)

    def absolute(self) -> "TaxonOptions":
        taxonomy, taxon_map = (path and os.path.abspath(path) for path in self[:2])
        return self._replace(taxonomy=taxonomy, taxon_map=taxon_map)


@dataclass(frozen=True)
class Settings:
    """All the settings of a search. None leaves the choice to the kind of search."""

    name: str = "default"
    protein: Heuristics | None = None
    dna: Heuristics | None = None
    all_alignments: bool = False  # two proteins get the default of k_best that DNA has
    for_votes: bool = False  # `top` spares each region of a contig, for the format lca
    exact: bool = _switch(False)

    evalue: float | None = _number(None, 0)
    max_hits: int | None = _whole(None, 0)
    per_region: int | None = _whole(None, 0, 2_000_000_000)
    top: float | None = _number(None, 0, 100)
    rank_by: str = _choice("adjusted", "adjusted", "evalue", "score")
    k_best: int | None = _whole(None, 0, 2_000_000_000)
    x_drop: float | None = _number(None, 0)
    long_reads: bool = _switch(False)
    self_hits: bool = _switch(True)
    min_score: int = 0  # raw, for the stand-ins
    min_bitscore: float = _number(0.0, 0)
    min_identity: float = _number(0.0, 0, 100)
    min_query_cover: float = _number(0.0, 0, 100)
    min_target_cover: float = _number(0.0, 0, 100)

    iterations: int = _whole(1, 1, 100)
    include_evalue: float = _number(0.002, 0)
    query_msa: bool = _switch(False)

    taxonomy: FilePath | None = _path()  # noqa: RUF009
    taxon_map: FilePath | None = _path()  # noqa: RUF009
    taxa: tuple[str, ...] = _taxa()
    exclude_taxa: tuple[str, ...] = _taxa()

    matrix: FilePath | None = _key(  # noqa: RUF009
        None, "a name or a path", lambda value: isinstance(value, str | os.PathLike)
    )
    match: float | None = _number(None)
    mismatch: float | None = _number(None)
    gap_open: float | None = _number(None)
    gap_extend: float | None = _number(None)
    frameshift: int | None = _whole(None, 1, 10_000)
    db_size: float | None = _number(None, 1, 10**18)
    composition: bool = _switch(True)

    query_type: str | None = _choice(None, "dna", "protein")
    db_type: str | None = _choice(None, "dna", "protein")
    translate: bool = _switch(False)
    genetic_code: int | None = _whole(None, 1)
    strand: str = _choice("both", "both", "plus", "minus")
    mask: bool = _switch(True)
    mask_lowercase: bool = _switch(False)

    threads: int | None = _whole(None, 1, 4096)
    memory: float | str | None = _key(
        None, "a size such as 500M or 2G", lambda value: isinstance(value, Real | str)
    )
    worker_timeout: float = _number(30.0, 0)
    resume: bool = _switch(False)

    @property
    def uses_profiles(self) -> bool:
        return self.iterations > 1 or self.query_msa

    def unfiltered(self, evalue: float) -> "Settings":
        """The same search, reporting all that reaches this E-value."""
        names = """self_hits min_bitscore min_identity min_query_cover min_target_cover
            k_best rank_by x_drop"""
        usual = {name: getattr(Settings, name) for name in names.split()}
        return replace(self, evalue=evalue, max_hits=0, per_region=0, top=None, **usual)

    @property
    def taxon_options(self) -> TaxonOptions:
        taxonomy, taxon_map = (os.fspath(p) if p else None for p in (self.taxonomy, self.taxon_map))
        return TaxonOptions(taxonomy, taxon_map, self.taxa, self.exclude_taxa)

    @property
    def paths(self) -> tuple[str, ...]:
        """Of the config file and the matrix, which may be a mere name."""
        return absolute_paths([None if self.name in PRESETS else self.name, self.matrix])


def load_settings(
    preset: str | None = None, config: FilePath | None = None, **options: Any
) -> Settings:
    """An option that is None was not given."""
    preset = preset or "default"
    if preset not in PRESETS:
        raise OptionError(f"preset is {preset!r}, but must be one of {', '.join(PRESETS)}")
    values = _read(_presets_folder() / f"{preset}.toml")
    own = {} if config is None else _read(config)
    given = {name: value for name, value in options.items() if value is not None}
    if (own | given).get("long_reads"):
        values |= _LONG_READS
        if preset in _QUICKER_FOR_LONG_READS:
            values["protein"] = _read(_presets_folder() / "options/long-reads.toml")["protein"]
    for key, value in own.items():
        if isinstance(value, dict):  # a file's own thresholds apply to a small database too
            value = values.get(key, {}) | {"exact_below_database": 0} | value
        values[key] = value
    if "exact" in given:
        raise OptionError('exact is a key of config files; the argument is preset="exact"')
    _check(Settings, given, OptionError)
    for table in ("protein", "dna"):
        if table in values:
            tiers = tuple(map(Tier.of, values[table].get("tiers", ())))
            values[table] = Heuristics(**values[table] | {"tiers": tiers})
    values |= given
    values |= {key: _as_taxa(values[key]) for key in ("taxa", "exclude_taxa") if key in values}
    settings = Settings(name=os.fspath(config or preset), **values)
    for name in ("identity", "query_cover", "target_cover"):
        if 0 < (share := getattr(settings, f"min_{name}")) <= 1:
            notice(
                f"the least {name.replace('_', ' ')} is a percentage, so {share:g} filters next "
                f"to nothing; did you mean {100 * share:g}?"
            )
    return settings


def _presets_folder() -> Path:
    """A wheel has the presets inside the package, a checkout beside it."""
    package = Path(__file__).parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def _read(path: FilePath) -> dict[str, Any]:
    def make_error(message: str) -> InputError:
        return InputError(f"{os.fspath(path)}: {message}")

    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise make_error(f"this is not valid TOML: {error}") from None
    except RecursionError:
        raise make_error("this is nested too deeply for a config file") from None
    tables = {name: values[name] for name in ("protein", "dna") if name in values}
    _check(Settings, {key: values[key] for key in values if key not in tables}, make_error)
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise make_error(f"{name} must be a table, [{name}]")
        _check(Heuristics, table, make_error, f" in [{name}]")
        for tier in table.get("tiers", ()):
            where = f" in [[{name}.tiers]]"
            for key in sorted(tier.keys() & _OF_ALL_TIERS):
                raise make_error(
                    f"{key}{where} is the same for all tiers, so it belongs in [{name}]"
                )
            _check(Tier, {key: tier[key] for key in tier.keys() & _rules(Tier)}, make_error, where)
            _check(Heuristics, Tier.of(tier).changes, make_error, where)
    return values


def _rules(kind: type) -> dict[str, Mapping[str, Any]]:
    return {key.name: key.metadata for key in fields(kind) if key.metadata}


def _check(
    kind: type, values: Mapping[str, Any], make_error: Callable[[str], Exception], where: str = ""
) -> None:
    rules = _rules(kind)
    for key, value in values.items():
        if key not in rules:
            raise make_error(f"unknown key {key!r}{where}; {_suggestion(kind, key)}")
        if not rules[key]["accepts"](value):
            raise make_error(f"{key}{where} is {value!r}, but must be {rules[key]['expected']}")


def _suggestion(kind: type, key: str) -> str:
    from difflib import get_close_matches

    if key in _rules(Heuristics):
        return "it belongs under [protein] or [dna]"
    if key in _rules(Settings):
        return "it belongs above the first table"
    known = [*_rules(kind), *(("protein", "dna") if kind is Settings else ())]
    return f"the nearest is {get_close_matches(key.lower(), known, 1, cutoff=0)[0]!r}"
