"""blastp, blastn, blastx, tblastn and tblastx: their flags and defaults as a search's options.

A key is the name of the search's option where there is one.
"""

import re
from typing import Any, BinaryIO

from seedsearch.compat.flags import IGNORED, IGNORED_SWITCH, Flag, number, one_of, switch
from seedsearch.errors import OptionError

_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}
_LONG_WORD = 20  # of bases, which ask for close matches only
# No gap pays at these costs, the highest that a search takes.
_UNGAPPED = {"gap_open": 10_000, "gap_extend": 500}


def _masks(word: str) -> bool:
    """The three numbers of SEG or DUST switch masking on, but ours has none to set."""
    if word not in ("yes", "no") and len(word.split()) != 3:
        raise ValueError("takes yes, no or three numbers")
    return word != "no"


def _adjusts(word: str) -> bool:
    if word[:1].upper() not in (*"0123FTD",):
        raise ValueError("takes 0, 1, 2, 3, F, T or D")
    return word[0].upper() not in "0F"


def _taxids(word: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,10}(, *[0-9]{1,10})*,?", word):
        raise ValueError("takes taxids with commas between")
    return [int(taxid) for taxid in word.split(",") if taxid]


# These are kept under their own names, for restrictions.py.
_RESTRICTIONS = {
    flag: Flag(flag, _taxids if kind == "taxids" else str)
    for kind in ("taxids", "taxidlist", "seqidlist", "gilist")
    for flag in (f"-{kind}", f"-negative_{kind}")
}
_EVERY = {
    "-query": Flag("query"),
    "-db": Flag("db"),
    "-subject": Flag("subject"),
    "-out": Flag("out"),
    "-outfmt": Flag("outfmt"),
    "-line_length": number("line_length", int, 1),
    "-num_descriptions": number("descriptions", int),
    "-num_alignments": number("alignments", int),
    "-sorthits": one_of(None, ["0"]),
    "-sorthsps": one_of(None, ["0"]),
    "-evalue": number("evalue"),
    "-max_target_seqs": number("max_hits", int, 1),
    "-max_hsps": number("max_hsps", int, 1),
    "-culling_limit": number("culling_limit", int),
    "-qcov_hsp_perc": number("min_query_cover", high=100),
    "-dbsize": number("db_size", int),
    "-lcase_masking": switch("mask_lowercase"),
    "-soft_masking": one_of(None, _BOOLEANS),
    "-word_size": number("word_size", int, 2, 1e4),
    **_RESTRICTIONS,
    "-no_taxid_expansion": switch("expands_taxids", False),
    "-num_threads": number("threads", int, 1),
    **dict.fromkeys(("-window_size", "-xdrop_ungap", "-mt_mode"), IGNORED),
}
_GAPPED = {
    "-gapopen": number("gap_open", int),
    "-gapextend": number("gap_extend", int),
    "-ungapped": switch("ungapped"),
    "-xdrop_gap_final": number("x_drop"),
    "-xdrop_gap": IGNORED,
}
_RESIDUES = {"-matrix": Flag("matrix"), "-seg": Flag("mask", _masks), "-threshold": IGNORED}
_ADJUSTED = {"-comp_based_stats": Flag("composition", _adjusts), "-use_sw_tback": IGNORED_SWITCH}
_UNLINKED = {
    "-sum_stats": one_of(None, [word for word, value in _BOOLEANS.items() if not value]),
    "-max_intron_length": one_of(None, ["0"]),
}
_STRAND = {"-strand": one_of("strand", ["both", "plus", "minus"])}
_QUERY_CODE = {"-query_gencode": number("query_code", int, 1)}
_DB_CODE = {"-db_gencode": number("db_code", int, 1)}
_BASES = {
    "-reward": number("match", int),
    "-penalty": number("mismatch", int, -127, 0),
    "-perc_identity": number("min_identity", high=100),
    "-min_raw_gapped_score": number("min_score", int, 0, 1e6),
    "-dust": Flag("mask", _masks),
    "-sum_stats": _UNLINKED["-sum_stats"],
    "-no_greedy": IGNORED_SWITCH,
    **dict.fromkeys(("-template_type", "-template_length", "-off_diagonal_range"), IGNORED),
    **dict.fromkeys(("-use_index", "-index_name"), IGNORED),
}

_PROTEINS = {"query_type": "protein", "db_type": "protein", "mask": False, "x_drop": 25}
_BLASTN = {"query_type": "dna", "db_type": "dna", "gap_open": 5, "gap_extend": 2, "word_size": 11}
_BLASTX = {"query_type": "dna", "db_type": "protein"}
_TBLASTN = {"query_type": "protein", "db_type": "dna"}
TASKS: dict[str, dict[str, dict[str, Any]]] = {
    "blastp": {
        "blastp": _PROTEINS,
        "blastp-fast": _PROTEINS | {"preset": "fast"},
        "blastp-short": _PROTEINS | {"matrix": "PAM30"},
    },
    "blastn": {
        "megablast": _BLASTN
        | {"match": 1, "mismatch": -2, "gap_open": 0, "gap_extend": 0, "word_size": 28},
        "dc-megablast": _BLASTN | {"match": 2, "mismatch": -3},
        "blastn": _BLASTN | {"match": 2, "mismatch": -3},
        "blastn-short": _BLASTN | {"match": 1, "mismatch": -3, "word_size": 7},
    },
    "blastx": {"blastx": _BLASTX, "blastx-fast": _BLASTX | {"preset": "fast"}},
    "tblastn": {"tblastn": _TBLASTN, "tblastn-fast": _TBLASTN | {"preset": "fast"}},
    "tblastx": {
        "tblastx": _BLASTX | {"db_type": "dna", "translate": True, "composition": False} | _UNGAPPED
    },
}
"""Each program's tasks, the default first, with what they set."""
_DEFAULTS: dict[str, Any] = {"query": "-", "out": "-", "outfmt": "0", "evalue": 10.0, "threads": 1}

FLAGS = {
    program: _EVERY | flags | {"-task": one_of("task", list(TASKS[program]))}
    for program, flags in {
        "blastp": _GAPPED | _RESIDUES | _ADJUSTED,
        "blastn": _GAPPED | _BASES | _STRAND,
        "blastx": _GAPPED | _RESIDUES | _ADJUSTED | _UNLINKED | _STRAND | _QUERY_CODE,
        "tblastn": _GAPPED | _RESIDUES | _ADJUSTED | _UNLINKED | _DB_CODE,
        "tblastx": _RESIDUES | _UNLINKED | _STRAND | _QUERY_CODE | _DB_CODE,
    }.items()
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat import blast_output, search, subjects
    from seedsearch.compat.selection import Selection

    tasks = TASKS[program]
    values = _DEFAULTS | tasks[given.get("task", next(iter(tasks)))] | given
    if ("db" in given) == ("subject" in given):
        raise OptionError("give either -db or -subject")
    if "subject" in given and (restrictions := given.keys() & _RESTRICTIONS):
        raise OptionError(f"{min(restrictions)} goes with -db, not with -subject")
    if "max_hits" in given and given.keys() & {"descriptions", "alignments"}:
        raise OptionError(
            "-max_target_seqs goes with neither -num_descriptions nor -num_alignments"
        )
    values |= _limits(given, blast_output.format_of(values["outfmt"]))
    values |= _scoring(values) | _genetic_code(program, values)
    values["min_score"] = max(values.get("min_score", 0), _score_of_a_word(values))
    selection = Selection(
        max_targets=values["max_hits"],
        max_hsps=values.get("max_hsps", 0),
        culling_limit=values.get("culling_limit", 0),
        later_first=True,
    )
    if "match" in values and values["word_size"] >= _LONG_WORD:
        values["preset"] = "fast"
    settings = search.settings_of(values, selection)
    if "db" in values:
        database = subjects.blast_database(values)
    else:
        database = subjects.sequence_file(values["subject"], values["db_type"])
    writer = blast_output.writer_of(values, database)
    search.run(values, database, settings, selection, writer, stdout)


def _limits(given: dict[str, Any], format: str) -> dict[str, int]:
    """Only format 0 has two limits. In the others -num_alignments is -max_target_seqs."""
    if format != "blast" or "max_hits" in given:
        return {"max_hits": given.get("max_hits") or given.get("alignments") or 500}
    limits = {
        "descriptions": given.get("descriptions", 500),
        "alignments": given.get("alignments", 250),
    }
    return limits | {"max_hits": max(1, *limits.values())}


def _scoring(values: dict[str, Any]) -> dict[str, Any]:
    if values.get("ungapped"):
        return _UNGAPPED
    if "match" in values and values["gap_open"] == values["gap_extend"] == 0:
        return {"gap_extend": values["match"] / 2 - values["mismatch"], "has_linear_gaps": True}
    return {}


def _score_of_a_word(values: dict[str, Any]) -> int:
    """blastn reports nothing that scores less than its seed, and pipelines lean on that."""
    return int(values["word_size"] * values["match"]) if "match" in values else 0


def _genetic_code(program: str, values: dict[str, Any]) -> dict[str, int]:
    from seedsearch.sequences.genetic_codes import residues_of

    query, db = values.get("query_code", 1), values.get("db_code", 1)
    if program == "tblastx" and residues_of(query) != residues_of(db):
        raise OptionError("-query_gencode and -db_gencode differ, but seedsearch takes one code")
    return {"genetic_code": max(query, db)}
