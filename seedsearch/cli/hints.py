"""Hints for the options of BLAST and DIAMOND, which people type by habit."""

import re
from collections.abc import Sequence

import click

# BLAST's options have one dash, so click would read `-outfmt=6` as `-o utfmt=6`.
_OPTION = re.compile(r"(-[a-z]{2}[a-z_]*|--[a-z_-]+)(?:=.*)?|(-[a-zF])(?:[\d=].*)?")
_FILES = {"query": "--query", "in": "--query", "q": "--query"}
_FILES |= {"db": "--db", "subject": "--db", "d": "--db"}
_FORMAT_NUMBERS = {
    "0": "blast", "5": "xml", "6": "tsv", "7": "commented", "10": "csv", "15": "json", "17": "sam",
    "101": "sam", "102": "lca",
}  # fmt: skip
_EQUIVALENTS = {
    "out": "--output",
    "outfmt": "--format",
    "task": "--preset",
    "max_target_seqs": "--max-hits",
    "max_hsps": "--k-best",
    "perc_identity": "--min-identity",
    "qcov_hsp_perc": "--min-query-cover",
    "reward": "--match",
    "penalty": "--mismatch",
    "gapopen": "--gap-open",
    "gapextend": "--gap-extend",
    "dbsize": "--db-size",
    "dbtype": "--db-type",
    "num_threads": "--threads",
    "e": "--evalue",
    "f": "--format",
    "F": "--frameshift",
    "range_culling": "--long-reads",
    "k": "--max-hits",
    "p": "--threads",
    "t": "--threads",
    "id": "--min-identity",
    "query_cover": "--min-query-cover",
    "subject_cover": "--min-target-cover",
}


def refuse_habits(arguments: Sequence[str], ctx: click.Context) -> None:
    options = [each for each in ctx.command.get_params(ctx) if isinstance(each, click.Option)]
    flags = {flag: option for option in options for flag in option.opts}
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        flag, equals, value = word.partition("=")
        if flag in flags:
            if not (flags[flag].is_flag or equals):
                value = next(words, "")
            if flag == "--format":
                _refuse_format_number(value, flags[flag], ctx)
        elif (found := _OPTION.fullmatch(word)) and (flag := found[1] or found[2]) not in flags:
            name = flag.lstrip("-").replace("-", "_")
            equivalent = (_EQUIVALENTS | _FILES).get(name, "--" + name.replace("_", "-"))
            advice = f" Did you mean {equivalent}?" if equivalent in flags else ""
            if name in _FILES and not advice:
                advice = " Files are given without an option."
            if advice or not flag.startswith("--"):  # click suggests the nearest long option
                raise click.UsageError(f"No such option '{flag}'.{advice}", ctx)


def _refuse_format_number(value: str, option: click.Option, ctx: click.Context) -> None:
    number, *columns = value.split() or [""]
    if (name := _FORMAT_NUMBERS.get(number)) in getattr(option.type, "choices", ()):
        more = f" --columns {','.join(columns)}" if columns else ""
        raise click.UsageError(f"Formats have names. Did you mean --format {name}{more}?", ctx)
