"""`diamond blastp` and `diamond blastx`: their flags and defaults as a search's options.

A key is the name of the search's option, or of a field of Realignment or Selection.
"""

from typing import Any, BinaryIO

from seedsearch.compat.flags import (
    IGNORED,
    IGNORED_SWITCH,
    Flag,
    number,
    one_of,
    read_taxids,
    switch,
)
from seedsearch.errors import OptionError

PRESETS = {
    "--faster": "bulk-fast",
    "--fast": "bulk-fast",
    "--mid-sensitive": "fast",
    "--sensitive": "default",
    "--more-sensitive": "default",
    "--very-sensitive": "default",
    "--ultra-sensitive": "sensitive",
    "--swipe": "exact",
}
_DEFAULTS: dict[str, Any] = {
    "query": "-",
    "out": "-",
    "outfmt": ("6",),
    "preset": "bulk",
    "evalue": 0.001,
    "max_hits": 25,
    "max_hsps": 1,
    "db_type": "protein",
    "is_diamond": True,
    "has_offsets": True,
    "masking": "tantan",
    "tantan": 0.9,
    "x_drop": 60,
}
_LONG_READS: dict[str, Any] = {"culls_ranges": True, "top": 10, "frameshift": 15}
_SPARE_TARGETS = 8
"""The search breaks ties by id, and DIAMOND by place."""
_LEAST = ("min_identity", "min_query_cover", "min_target_cover", "min_bitscore")
_SLACK = 5
"""The percent, or bits, by which a correction for composition may lift an alignment."""
_MASKINGS = {"0": None, "none": None, "1": "tantan", "tantan": "tantan", "seg": "seg"}
_LONGEST_QUERY = {"protein": 1e5, "dna": 1e7}
_TUNING = """--tmpdir -t --parallel-tmpdir --block-size -b --index-chunks -c --load-threads --algo
    --bin --ext --ext-chunk-size --file-buffer-size --motif-masking --seed-cut
    --freq-sd --id2 --xdrop -x --gapped-filter-evalue --band --shapes -s --soft-masking
    --memory-limit -M"""
_TUNING_SWITCHES = """--quiet --verbose -v --log --ignore-warnings --no-ranking --freq-masking
    --no-unlink --target-indexed --salltitles --sallseqid"""


def _header(word: str = "verbose") -> str:
    if word not in ("0", "simple", "verbose"):
        raise ValueError("takes 0, simple or verbose")
    return word


def _below_the_root(word: str) -> list[int]:
    if not all(1 < taxid < 1 << 32 for taxid in read_taxids(word)):
        raise ValueError("takes taxids above 1")
    return read_taxids(word)


_SEARCH = {
    **dict.fromkeys(("--query", "-q"), Flag("query")),
    **dict.fromkeys(("--db", "-d"), Flag("db")),
    **dict.fromkeys(("--out", "-o"), Flag("out")),
    **dict.fromkeys(("--outfmt", "-f"), Flag("outfmt", lambda *words: words, None)),
    "--header": Flag("header", lambda *words: _header(*words[:1]), None),
    "--unal": one_of("unaligned", {"0": False, "1": True}),
    "--compress": one_of("compression", {"0": "", "1": ".gz", "zstd": ".zst"}),
    "--xml-blord-format": switch("ordinal_ids"),
    "--no-parse-seqids": switch("whole_ids"),
    "--include-lineage": switch("has_lineage"),
    **dict.fromkeys(("--evalue", "-e"), number("evalue")),
    **dict.fromkeys(("--max-target-seqs", "-k"), number("max_hits", int)),
    "--top": number("top", high=100),
    **dict.fromkeys(("--global-ranking", "-g"), number("most_extended", int)),
    "--max-hsps": number("max_hsps", int),
    "--min-score": number("min_bitscore"),
    "--id": number("min_identity", high=100),
    "--query-cover": number("min_query_cover", high=100),
    "--subject-cover": number("min_target_cover", high=100),
    "--taxonlist": Flag("taxids", _below_the_root),
    "--taxon-exclude": Flag("excluded_taxids", _below_the_root),
    "--no-self-hits": switch("self_hits", False),
    **dict.fromkeys(("--matrix", "--custom-matrix"), Flag("matrix")),
    "--gapopen": number("gap_open", int),
    "--gapextend": number("gap_extend", int),
    "--dbsize": number("db_size", int),
    "--comp-based-stats": one_of("has_offsets", {"0": False, "1": True}),
    "--masking": one_of("masking", _MASKINGS),
    "--tantan-minMaskProb": number("tantan", low=0.01, high=1),
    "--strand": one_of("strand", ["both", "plus", "minus"]),
    "--query-gencode": number("genetic_code", int, 1),
    **dict.fromkeys(("--frameshift", "-F"), number("frameshift", int, 0, 1e4)),
    "--range-culling": switch("culls_ranges"),
    "--range-cover": one_of(None, ["50", "50.0"]),
    "--long-reads": switch("has_long_reads"),
    **dict.fromkeys(("--threads", "-p"), number("threads", int)),
    **{name: switch("preset", preset) for name, preset in PRESETS.items()},
    **dict.fromkeys(("--iterate", "--shape-mask"), Flag(None, words=None)),
    **dict.fromkeys(_TUNING.split(), IGNORED),
    **dict.fromkeys(_TUNING_SWITCHES.split(), IGNORED_SWITCH),
}
FLAGS = {"diamond blastp": _SEARCH, "diamond blastx": _SEARCH}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat import diamond_output, diamond_taxa, search, subjects

    if "db" not in given:
        raise OptionError("--db is missing")
    if given.get("compression") and given.get("out", "-") == "-":
        raise OptionError("--compress needs --out")
    if given.keys() >= {"taxids", "excluded_taxids"}:
        raise OptionError("--taxonlist cannot go with --taxon-exclude")
    is_dna = program.endswith("x")
    if is_dna and "self_hits" in given:
        raise OptionError("--no-self-hits is for blastp")
    values = _DEFAULTS | (_LONG_READS if "has_long_reads" in given else {}) | given
    if values.get("frameshift") and not is_dna:
        raise OptionError("--frameshift and --long-reads are for blastx")
    if "culls_ranges" in values and not values.get("frameshift"):
        raise OptionError("--range-culling needs --frameshift")
    values["query_type"] = "dna" if is_dna else "protein"
    if not is_dna:
        values.pop("strand", None)
    values |= _limits(values) | _masks(values)
    database = subjects.diamond_database(values["db"])
    writer = diamond_output.writer_of(values, database)
    # As in DIAMOND, a filter of taxa leaves E-values as they are.
    values["db_size"] = values.get("db_size") or database.size.letter_count
    if bits := values.get("min_bitscore"):  # it replaces the E-value, which must then pass all
        values["evalue"] = values["db_size"] * _LONGEST_QUERY[values["query_type"]] * 2.0**-bits
    if given.keys() & {"taxids", "excluded_taxids"}:
        database = diamond_taxa.narrowed(database, values)
    laxer = _first_stage(values)
    if "culls_ranges" in values:  # the search applies these limits, in each region
        laxer |= {"long_reads": True, "per_region": values["max_hits"], "max_hits": 0}
        laxer["top"] = values.pop("top", 100)
        values["max_hits"] = 0
    search.run(values, laxer, database, writer, stdout)


def _limits(values: dict[str, Any]) -> dict[str, Any]:
    limits: dict[str, Any] = {"k_best": 1} if values["max_hsps"] == 1 else {}
    if values["outfmt"] == ("102",) and not values.get("min_bitscore"):
        limits["top"] = values.get("top", 10)
    counts = 0 if "top" in values | limits else values["max_hits"], values.get("most_extended")
    return limits | {"max_hits": min(filter(None, counts), default=0)}


def _masks(values: dict[str, Any]) -> dict[str, Any]:
    masking = values["masking"]
    tantan = values["tantan"] * (masking == "tantan")
    return {"mask": bool(masking), "tantan": tantan, "segs_targets": masking == "seg"}


def _first_stage(values: dict[str, Any]) -> dict[str, Any]:
    """The search's options where they are laxer than what is reported."""
    wanted = values["max_hits"]
    laxer = {"x_drop": None, "max_hits": wanted and wanted + _SPARE_TARGETS}
    is_realigned = values["has_offsets"] or values["masking"] or values["query_type"] == "dna"
    if values.get("frameshift"):  # the search counts what shifts add to chance hits
        laxer["evalue"] = 4 * values["evalue"]
    elif is_realigned:
        laxer |= {key: max(values[key] - _SLACK, 2) for key in _LEAST if values.get(key, 0) > 2}
        laxer |= {"top": min(values["top"] + _SLACK, 100)} if "top" in values else {}
    return laxer
