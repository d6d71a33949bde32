"""blastp, blastn, blastx, tblastn and tblastx: their flags and defaults as a search's options.

A key is the name of the search's option, or of a field of Realignment or Selection.
"""

import re
from typing import Any, BinaryIO

from seedsearch.compat.flags import IGNORED, Flag, number, one_of, read_range, read_taxids, switch
from seedsearch.errors import OptionError

_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}
_LONG_WORD = 20  # of bases, which ask for close matches only
# No gap pays at these costs, the highest that a search takes.
_UNGAPPED = {"gap_open": 10_000, "gap_extend": 500}
_SEG, _DUST = (12, 2.2, 2.5), (20, 64, 1)
_ADJUSTMENTS = {"0": 0, "F": 0, "1": 1, "2": 2, "T": 2, "D": 2, "3": 3}
_TIMES_TRIED = 5
"""BLAST adjusts the pairs whose plain E-value is within so many times the cut-off."""


def _masker(key: str, usual: tuple[float, ...]) -> Flag:
    def read(word: str) -> tuple[float, ...] | None:
        if word in ("yes", "no"):
            return usual if word == "yes" else None
        if not re.fullmatch(r"\s*[0-9]{1,3}(\s+[0-9]{1,3}(\.[0-9]*)?){2}\s*", word):
            raise ValueError("takes yes, no or three numbers")
        numbers = (type(each)(float(own)) for each, own in zip(usual, word.split(), strict=True))
        return tuple(own or each for own, each in zip(numbers, usual, strict=True))

    return Flag(key, read)


def _adjustment(word: str) -> int:
    if word.upper() not in _ADJUSTMENTS:
        raise ValueError(f"takes {', '.join(_ADJUSTMENTS)}")
    return _ADJUSTMENTS[word.upper()]


# These are kept under their own names, for restrictions.py.
_RESTRICTIONS = {
    flag: Flag(flag, read_taxids if kind == "taxids" else str)
    for kind in ("taxids", "taxidlist", "seqidlist", "gilist")
    for flag in (f"-{kind}", f"-negative_{kind}")
}
_EVERY = {
    "-query": Flag("query"),
    "-query_loc": Flag("query_range", read_range),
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
    "-soft_masking": one_of("soft_masking", _BOOLEANS),
    "-word_size": number("word_size", int, 2, 1e4),
    **_RESTRICTIONS,
    "-no_taxid_expansion": switch("expands_taxids", False),
    "-num_threads": number("threads", int, 1),
    "-xdrop_ungap": number("ungapped_x_drop"),
    **dict.fromkeys(("-window_size", "-mt_mode"), IGNORED),
}
_GAPPED = {
    "-gapopen": number("gap_open", int),
    "-gapextend": number("gap_extend", int),
    "-ungapped": switch("ungapped"),
    "-xdrop_gap_final": number("x_drop"),
    "-xdrop_gap": number("first_x_drop"),
}
_RESIDUES = {"-matrix": Flag("matrix"), "-seg": _masker("seg", _SEG), "-threshold": IGNORED}
_ADJUSTED = {
    "-comp_based_stats": Flag("adjustment", _adjustment),
    "-use_sw_tback": switch("is_exhaustive"),
}
_UNLINKED = {
    "-sum_stats": one_of(None, [word for word, value in _BOOLEANS.items() if not value]),
    "-max_intron_length": one_of(None, ["0"]),
}
_LINKED = _UNLINKED | {"-sum_stats": one_of("has_sums", _BOOLEANS)}
_STRAND = {"-strand": one_of("strand", ["both", "plus", "minus"])}
_QUERY_CODE = {"-query_gencode": number("query_code", int, 1)}
_DB_CODE = {"-db_gencode": number("db_code", int, 1)}
_BASES = {
    "-reward": number("match", int),
    "-penalty": number("mismatch", int, -127, 0),
    "-perc_identity": number("min_identity", high=100),
    "-min_raw_gapped_score": number("min_score", int, 0, 1e6),
    "-dust": _masker("dust", _DUST),
    "-sum_stats": _UNLINKED["-sum_stats"],
    "-no_greedy": switch("is_greedy", False),
    "-template_type": one_of("template", ["coding", "coding_and_optimal", "optimal"]),
    "-template_length": one_of("template_length", ["16", "18", "21"]),
    **dict.fromkeys(("-off_diagonal_range", "-use_index", "-index_name"), IGNORED),
}

_OF_RESIDUES = {"adjustment": 2, "ungapped_x_drop": 7, "first_x_drop": 15, "x_drop": 25}
_BLASTP = _OF_RESIDUES | {"query_type": "protein", "db_type": "protein"}
_TRANSLATED = _OF_RESIDUES | {"seg": _SEG, "has_sums": True}
_BLASTX = _TRANSLATED | {"query_type": "dna", "db_type": "protein"}
_TBLASTN = _TRANSLATED | {"query_type": "protein", "db_type": "dna"}
_TBLASTX = _BLASTX | {"db_type": "dna", "translate": True, "adjustment": 0, "ungapped": True}
_BLASTN = {
    "query_type": "dna",
    "db_type": "dna",
    "dust": _DUST,
    "soft_masking": True,
    "match": 2,
    "mismatch": -3,
    "gap_open": 5,
    "gap_extend": 2,
    "word_size": 11,
    "ungapped_x_drop": 20,
    "first_x_drop": 30,
    "x_drop": 100,
}
_MEGABLAST = {"match": 1, "mismatch": -2, "gap_open": 0, "gap_extend": 0, "word_size": 28}
TASKS: dict[str, dict[str, dict[str, Any]]] = {
    "blastp": {
        "blastp": _BLASTP,
        "blastp-fast": _BLASTP | {"preset": "fast"},
        "blastp-short": _BLASTP | {"matrix": "PAM30", "evalue": 20_000.0},
    },
    "blastn": {
        "megablast": _BLASTN | _MEGABLAST | {"is_greedy": True, "first_x_drop": 25},
        "dc-megablast": _BLASTN | {"template": "coding"},
        "blastn": _BLASTN,
        "blastn-short": _BLASTN | {"match": 1, "word_size": 7, "dust": None, "evalue": 1000.0},
    },
    "blastx": {"blastx": _BLASTX, "blastx-fast": _BLASTX | {"preset": "fast"}},
    "tblastn": {"tblastn": _TBLASTN, "tblastn-fast": _TBLASTN | {"preset": "fast"}},
    "tblastx": {"tblastx": _TBLASTX},
}
"""Each program's tasks, the default first, with what they set."""
_DEFAULTS: dict[str, Any] = {
    "query": "-",
    "out": "-",
    "outfmt": "0",
    "evalue": 10.0,
    "threads": 1,
    "is_blast": True,
}

FLAGS = {
    program: _EVERY | flags | {"-task": one_of("task", list(TASKS[program]))}
    for program, flags in {
        "blastp": _GAPPED | _RESIDUES | _ADJUSTED,
        "blastn": _GAPPED | _BASES | _STRAND,
        "blastx": _GAPPED | _RESIDUES | _ADJUSTED | _LINKED | _STRAND | _QUERY_CODE,
        "tblastn": _GAPPED | _RESIDUES | _ADJUSTED | _LINKED | _DB_CODE,
        "tblastx": _RESIDUES | _UNLINKED | _STRAND | _QUERY_CODE | _DB_CODE,
    }.items()
}


def run(program: str, given: dict[str, Any], stdout: BinaryIO) -> None:
    from seedsearch.compat import blast_output, search, subjects
    from seedsearch.compat.realign import check_adjustable
    from seedsearch.compat.sequence_files import BlastReader
    from seedsearch.database.store import Store

    tasks = TASKS[program]
    values = _DEFAULTS | tasks[given.get("task", next(iter(tasks)))] | given
    _check_together(given, values)
    values |= _limits(given, blast_output.format_of(values["outfmt"]))
    values |= _scoring(values) | _genetic_code(program, values)
    if "match" in values:
        values |= _words(values)
    elif values["adjustment"]:
        check_adjustable(values.get("matrix", "BLOSUM62"))
    if "db" in values:
        database, stated = subjects.blast_database(values)
        if stated and isinstance(database, Store) and stated != database.size.letter_count:
            values["db_size"] = values.get("db_size") or stated
    else:
        database = BlastReader(values["subject"], values["db_type"])
    writer = blast_output.writer_of(values, database)
    search.run(values, _first_stage(values), database, writer, stdout)


def _check_together(given: dict[str, Any], values: dict[str, Any]) -> None:
    if ("db" in given) == ("subject" in given):
        raise OptionError("give either -db or -subject")
    if len(narrowing := sorted(given.keys() & {"subject", *_RESTRICTIONS})) > 1:
        raise OptionError(f"{narrowing[0]} cannot go with -{narrowing[1].lstrip('-')}")
    if "max_hits" in given and given.keys() & {"descriptions", "alignments"}:
        raise OptionError(
            "-max_target_seqs goes with neither -num_descriptions nor -num_alignments"
        )
    if values.get("ungapped") and values.get("adjustment"):
        raise OptionError("-ungapped needs -comp_based_stats 0")
    if ("template" in given) != ("template_length" in given):
        raise OptionError("-template_type and -template_length need each other")
    if "template" in values and values["word_size"] not in (11, 12):
        raise OptionError("a template, as of dc-megablast, needs -word_size 11 or 12")
    if not values["evalue"]:
        raise OptionError("-evalue must be above 0")


def _first_stage(values: dict[str, Any]) -> dict[str, Any]:
    """The search's options where they are laxer than what is reported.

    As in BLAST, it knows no filter, and keeps some targets more than are asked for.
    """
    evalue, wanted = values["evalue"], values["max_hits"]
    kept = wanted + min(max(wanted, 9), 50)
    if values.get("adjustment"):
        kept = 2 * wanted + 50
        evalue = max(evalue, min(_TIMES_TRIED * evalue, _DEFAULTS["evalue"]))
    return {
        "evalue": evalue,
        "max_hits": 0 if values.get("culling_limit") else kept,
        "mask": bool(values.get("seg") or values.get("dust")),
        "min_identity": 0,
        "min_query_cover": 0,
    }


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
        drop = values["ungapped_x_drop"]
        return _UNGAPPED | {"first_x_drop": drop, "x_drop": drop, "has_sums": False}
    drop = 0 if values.get("is_exhaustive") else max(values["first_x_drop"], values["x_drop"])
    if "match" in values and values["gap_open"] == values["gap_extend"] == 0:
        if not values.get("is_greedy"):
            raise OptionError("-gapopen 0 with -gapextend 0 needs megablast's greedy extension")
        extend = values["match"] / 2 - values["mismatch"]
        return {"x_drop": drop, "gap_extend": extend, "has_linear_gaps": True}
    return {"x_drop": drop}


def _words(values: dict[str, Any]) -> dict[str, Any]:
    """blastn reports nothing that scores less than its seed, and pipelines lean on that."""
    size = values["word_size"]
    return {
        "min_score": max(values.get("min_score", 0), size * values["match"]),
        "exact_word": 0 if "template" in values else size,
        "preset": "fast" if size >= _LONG_WORD else "default",
    }


def _genetic_code(program: str, values: dict[str, Any]) -> dict[str, int]:
    from seedsearch.sequences.genetic_codes import residues_of

    query, db = values.get("query_code", 1), values.get("db_code", 1)
    if program == "tblastx" and residues_of(query) != residues_of(db):
        raise OptionError("-query_gencode and -db_gencode differ, but seedsearch takes one code")
    return {"genetic_code": max(query, db)}
