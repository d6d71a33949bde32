"""BLAST's options have one dash, so click would read `-outfmt=6` as `-o utfmt=6`."""

import re
from collections.abc import Sequence

import click

_WORD_AFTER_ONE_DASH = re.compile(r"-([a-z]{2}[a-z_]*)(=.*)?")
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
}


def refuse_blast_flags(arguments: Sequence[str], ctx: click.Context) -> None:
    options = [each for each in ctx.command.get_params(ctx) if isinstance(each, click.Option)]
    flags = {flag: option for option in options for flag in option.opts}
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        if word in flags and not flags[word].is_flag:
            next(words, None)  # its value
        elif found := _WORD_AFTER_ONE_DASH.fullmatch(word):
            name = found[1]
            equivalent = _EQUIVALENTS.get(name, "--" + name.replace("_", "-"))
            advice = f" Did you mean {equivalent}?" if equivalent in flags else ""
            if name in ("query", "db", "subject", "in"):
                advice = " Files are given without an option."
            raise click.UsageError(f"No such option '-{name}'.{advice}", ctx)
