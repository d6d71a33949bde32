"""`diamond blastp` and `diamond blastx`: their flags and defaults as a search's options.

A key is the name of the search's option where there is one.
"""

import os
from typing import Any, BinaryIO

from seedsearch.compat.flags import IGNORED, IGNORED_SWITCH, Flag, number, one_of, switch
from seedsearch.errors import OptionError

PRESETS = {
    "--faster": "bulk",
    "--fast": "bulk",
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
    "has_offsets": True,
    "tantan": 0.9,
    "x_drop": 60,
}
_SPARE_TARGETS = 8
"""The search breaks ties by id, and DIAMOND by place."""
_LEAST = ("min_identity", "min_query_cover", "min_target_cover", "min_bitscore")
_SLACK = 5
"""The percent, or bits, by which a correction for composition may lift an alignment."""
_LONGEST_QUERY = {"protein": 1e5, "dna": 1e7}
_TUNING = """--tmpdir -t --parallel-tmpdir --block-size -b --index-chunks -c --load-threads --algo
    --bin --ext --ext-chunk-size --file-buffer-size --global-ranking -g --motif-masking --seed-cut
    --freq-sd --id2 --xdrop -x --gapped-filter-evalue --band --shapes -s --soft-masking
    --tantan-minMaskProb --memory-limit -M"""
_TUNING_SWITCHES = """--quiet --verbose -v --log --ignore-warnings --no-ranking --freq-masking
    --no-unlink --target-indexed --salltitles --sallseqid"""


def _header(word: str = "verbose") -> str:
    if word not in ("0", "simple", "verbose"):
        raise ValueError("takes 0, simple or verbose")
    return word


_SEARCH = {
    **dict.fromkeys(("--query", "-q"), Flag("query")),
    **dict.fromkeys(("--db", "-d"), Flag("db")),
    **dict.fromkeys(("--out", "-o"), Flag("out")),
    **dict.fromkeys(("--outfmt", "-f"), Flag("outfmt", lambda *words: words, None)),
    "--header": Flag("header", lambda *words: _header(*words[:1]), None),
    "--unal": one_of("unaligned", {"0": False, "1": True}),
    "--compress": one_of("compression", {"0": "", "1": ".gz", "zstd": ".zst"}),
    "--xml-blord-format": switch("ordinal_ids"),
    **dict.fromkeys(("--evalue", "-e"), number("evalue")),
    **dict.fromkeys(("--max-target-seqs", "-k"), number("max_hits", int)),
    "--top": number("top", high=100),
    "--max-hsps": number("max_hsps", int),
    "--min-score": number("min_bitscore"),
    "--id": number("min_identity", high=100),
    "--query-cover": number("min_query_cover", high=100),
    "--subject-cover": number("min_target_cover", high=100),
    "--taxonlist": Flag("taxa"),
    "--taxon-exclude": Flag("exclude_taxa"),
    "--no-self-hits": switch("self_hits", False),
    **dict.fromkeys(("--matrix", "--custom-matrix"), Flag("matrix")),
    "--gapopen": number("gap_open", int),
    "--gapextend": number("gap_extend", int),
    "--dbsize": number("db_size", int),
    "--comp-based-stats": one_of("has_offsets", {mode: mode != "0" for mode in "01234"}),
    "--masking": one_of(
        "mask", {"0": False, "none": False, "1": True, "tantan": True, "seg": True}
    ),
    "--strand": one_of("strand", ["both", "plus", "minus"]),
    "--query-gencode": number("genetic_code", int, 1),
    **dict.fromkeys(("--frameshift", "-F"), one_of(None, ["0"])),
    **dict.fromkeys(("--threads", "-p"), number("threads", int)),
    **{name: switch("preset", preset) for name, preset in PRESETS.items()},
    **dict.fromkeys(("--iterate", "--shape-mask"), Flag(None, words=None)),
    **dict.fromkeys(_TUNING.split(), IGNORED),
    **dict.fromkeys(_TUNING_SWITCHES.split(), IGNORED_SWITCH),
}
FLAGS = {"diamond blastp": _SEARCH, "diamond blastx": _SEARCH}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat import diamond_output, search, subjects

    if "db" not in given:
        raise OptionError("--db is missing")
    if given.get("compression") and given.get("out", "-") == "-":
        raise OptionError("--compress needs --out")
    is_dna = program.endswith("x")
    values = _DEFAULTS | given
    values["query_type"] = "dna" if is_dna else "protein"
    if not is_dna:
        values.pop("strand", None)
    if values["outfmt"] == ("102",) and not values.get("min_bitscore"):
        values.setdefault("top", 10)
    if "top" in values:
        values["max_hits"] = 0
    if values["max_hsps"] == 1:
        values["k_best"] = 1
    writer = diamond_output.writer_of(values)
    database = subjects.diamond_database(values["db"])
    if bits := values.get("min_bitscore"):  # it replaces the E-value, which must then pass all
        letters = values.get("db_size") or 4 * sum(map(os.path.getsize, database.paths)) or 1e12
        values["evalue"] = letters * _LONGEST_QUERY[values["query_type"]] * 2.0**-bits
    search.run(values, _first_stage(values), database, writer, stdout)


def _first_stage(values: dict[str, Any]) -> dict[str, Any]:
    """The search's options where they are laxer than what is reported."""
    wanted = values["max_hits"]
    laxer = {"x_drop": None, "max_hits": wanted and wanted + _SPARE_TARGETS}
    if values["has_offsets"]:
        laxer |= {key: max(values[key] - _SLACK, 2) for key in _LEAST if values.get(key, 0) > 2}
        laxer |= {"top": min(values["top"] + _SLACK, 100)} if "top" in values else {}
    return laxer
