"""The options that commands share, and the headings under which --help lists them.

An option that is not given is None, so that a config file or a preset can decide it. Its name in
Python is that of the library's argument, and the library checks its value.
"""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from seedsearch.cli.hints import refuse_habits
from seedsearch.errors import OptionError
from seedsearch.report.writer import FORMATS
from seedsearch.settings import PRESETS

Function = TypeVar("Function", bound=Callable[..., Any])
Decorator = Callable[[Function], Function]

_MOST_USED = "Most used"
PATH = click.Path(readable=False, allow_dash=True)
"""Completes file names and checks nothing: the library's messages say more."""


class _Source(click.Path):
    """A file of sequences. As a string, the library could take a mistyped name for letters."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if value == "-" else Path(value)


SOURCE = _Source()


class _Option(click.Option):
    """An option that --help lists under a heading."""

    def __init__(self, *arguments: Any, heading: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = heading


class Command(click.Command):
    """A command that lists its options under headings, and names them in errors as typed."""

    def __init__(self, *arguments: Any, most_used: tuple[str, ...], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.most_used = most_used

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            refuse_habits(args, ctx)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OptionError as error:
            message = str(error)
            for parameter in self.params:
                name = parameter.name or ""
                flag = "--" + name.replace("_", "-")
                if flag in parameter.opts and ctx.params.get(name) is not None:
                    # Within a sentence, a name of one word may be plain English.
                    before = r"(?<!\S)" if "_" in name else "^"
                    message = re.sub(rf"{before}{name}(?= )", flag, message)
            raise OptionError(message) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {_MOST_USED: []} if self.most_used else {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                heading = getattr(parameter, "heading", "Other")
                heading = _MOST_USED if parameter.name in self.most_used else heading
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading if len(sections) > 1 else "Options"):
                formatter.write_dl(records)


def command(
    *examples: str, most_used: tuple[str, ...] = ()
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command whose --help opens with the options `most_used`, and ends with examples."""
    lines = "".join(f"\n  {example}" for example in examples)
    epilog = f"\b\nExamples:{lines}"
    make = click.command(cls=Command, most_used=most_used, epilog=epilog, no_args_is_help=True)
    quiet = click.option(
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=_silence,
        help="Show no notices and no progress; errors still.",
    )
    return lambda function: quiet(make(function))


def _silence(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    ctx.meta["quiet"] = asked
    if asked:
        warnings.simplefilter("ignore")


def is_quiet() -> bool:
    ctx = click.get_current_context(silent=True)
    return ctx is not None and bool(ctx.meta.get("quiet"))


def option(
    heading: str, *names: str, help: str, usually: str | None = None, **settings: Any
) -> Decorator[Any]:
    """Like click.option. `usually` tells what holds when the option is not given."""
    default = settings.setdefault("default", None)
    if usually := usually or default:
        help = f"{help}  [default: {usually}]"
    if settings.get("type") in (int, number):
        settings.setdefault("metavar", "N")
    return click.option(*names, cls=_Option, heading=heading, help=help, **settings)


def switch(heading: str, *names: str, help: str, value: bool = True) -> Decorator[Any]:
    """A flag that gives `value`, or None without it."""

    def convert(_: click.Context, __: click.Parameter, present: bool) -> bool | None:
        return value if present else None

    return option(heading, *names, help=help, is_flag=True, default=False, callback=convert)


def given(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the options that were not given, so that the library's defaults hold."""
    return {name: value for name, value in settings.items() if value is not None}


def group(*decorators: Decorator[Any]) -> Callable[[Function], Function]:
    """Several options as one decorator, in this order."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


def number(text: str) -> int | float:
    """Keeps a whole number whole. Click names the function in its message."""
    try:
        value = float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number.") from None
    return int(value) if value.is_integer() else value


def _joined(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> str | None:
    """The values of an option that may be given several times, as one list."""
    return ",".join(lists) if lists else None


# fmt: off
query_and_database = group(
    click.argument("query", type=SOURCE), click.argument("database", metavar="DB", type=SOURCE)
)
output = option(
    "Output", "-o", "--output", type=PATH, metavar="FILE", usually="standard output",
    help="Write here. The file appears whole or not at all; .gz, .bz2, .xz and .zst compress it.",
)
columns = option(
    "Output", "--columns", metavar="NAME,...", usually="std, BLAST's twelve",
    help="The columns of tsv, commented and csv, by BLAST's names, such as std,qlen,qcovs,stitle.",
)
report = group(
    output,
    option("Output", "--format", type=choice(*FORMATS), metavar="NAME",
           usually="by the extension of -o; without -o, table on a terminal and tsv in a pipe",
           help=f"One of {', '.join(FORMATS)}."),
    columns,
)

method = group(
    option("Sensitivity", "--preset", type=choice(*PRESETS), metavar="NAME", usually="default",
           help="fast, default, sensitive, or exact, which misses nothing. bulk is for the best "
                "few hits of many queries, and bulk-fast for the close ones. fasta, blast, blat "
                "and patternhunter seed as those programs do."),
    option("Sensitivity", "--config", type=PATH, metavar="FILE.toml",
           help="Settings that override the preset. Options override both."),
)
sample = option(
    "Sample", "--sample", type=int,
    usually="all, unless exact search would take more than a few minutes of one core",
    help="How many queries to draw at random, with a fixed seed; 0 for all.",
)

selection = group(
    option("Which hits", "--evalue", type=float, metavar="E",
           usually="1e-3, or more for a query too short to reach that",
           help="The largest E-value to report."),
    option("Which hits", "--max-hits", type=int,
           usually="250; for a DNA query, 250 for each region of it",
           help="Targets for each query, the best after all filters; 0 for all."),
    option("Which hits", "--per-region", type=int,
           help="Drop an alignment if N other targets have a better one over half of its query "
                "range. 1 gives the best gene at each place of a contig."),
    option("Which hits", "--top", type=float, metavar="PERCENT",
           help="Only targets whose bit score is within this of the query's best, however many."),
    switch("Which hits", "--long-reads",
           help="The best proteins at each place of a long read or contig: --frameshift 15, and "
                "--top 10 within each region of the query."),
    option("Which hits", "--rank-by", type=choice("adjusted", "evalue", "score"),
           usually="adjusted",
           help="What orders a query's targets. The adjusted score is less what a strong bias "
                "of composition adds. An E-value favours short targets."),
    option("Which hits", "--k-best", type=int,
           usually="1 for two proteins, else all but the shifts of a tandem repeat",
           help="Alignments for each pair, by Waterman and Eggert's method; 0 for all."),
    option("Which hits", "--x-drop", type=float, metavar="BITS",
           usually="100 for DNA, 25 if translated; 0 for two proteins or with --k-best",
           help="Report an alignment in pieces where its score falls this far; 0 never does."),
    option("Which hits", "--min-bitscore", type=float, metavar="BITS",
           help="The least bit score of an alignment."),
    option("Which hits", "--min-identity", type=float, metavar="PERCENT",
           help="The least identity of an alignment."),
    option("Which hits", "--min-query-cover", type=float, metavar="PERCENT",
           help="The least share of the query in an alignment."),
    option("Which hits", "--min-target-cover", type=float, metavar="PERCENT",
           help="The least share of the target in an alignment."),
    switch("Which hits", "--no-self", "self_hits", value=False,
           help="Leave out the target that has the query's id and its letters."),
)

profiles = group(
    option("Profiles", "--iterations", type=int, usually="1",
           help="The most rounds of search, each with a profile from the hits of the last."),
    option("Profiles", "--include-evalue", type=float, metavar="E", usually="0.002",
           help="The largest E-value of a hit that enters the profile."),
    switch("Profiles", "--query-msa",
           help="QUERY is one alignment of proteins: aligned FASTA, A3M, Stockholm or Clustal."),
)

taxon_sources = group(
    option("Taxa", "--taxonomy", type=PATH, metavar="DIR", usually="the database's own",
           help="The folder of NCBI's taxdump, with nodes.dmp and names.dmp."),
    option("Taxa", "--taxon-map", type=PATH, metavar="FILE",
           usually="the database's own taxa, or OX= and TaxID= in its headers",
           help="The targets' taxa: NCBI's accession2taxid, or two columns, id and taxid."),
)
taxa = group(
    taxon_sources,
    option("Taxa", "--taxa", metavar="TAXON,...", multiple=True, callback=_joined,
           help="Search only these taxa and all below them, by taxid or scientific name."),
    option("Taxa", "--exclude-taxa", metavar="TAXON,...", multiple=True, callback=_joined,
           help="Leave out these taxa and all below them."),
)

pair_scores = group(
    option("Scoring", "--matrix", metavar="NAME|FILE", usually="BLOSUM62 for proteins",
           help="The substitution matrix."),
    option("Scoring", "--match", type=number, usually="2 for DNA",
           help="The score of two equal letters."),
    option("Scoring", "--mismatch", type=number, usually="-3 for DNA",
           help="The score of two unequal letters, a negative number."),
)
scoring = group(
    pair_scores,
    option("Scoring", "--gap-open", type=number,
           usually="11 for BLOSUM62, 5 for DNA",
           help="A gap of k letters costs open + k * extend."),
    option("Scoring", "--gap-extend", type=number,
           usually="1 for BLOSUM62, 2 for DNA", help="The cost of each letter of a gap."),
)

frameshift = option(
    "Scoring", "--frameshift", type=int, metavar="COST", usually="no frameshifts",
    help="Let DNA change frame in an alignment with a protein, at this cost. 15 suits BLOSUM62.",
)

statistics = group(
    option("Scoring", "--db-size", type=number, metavar="LETTERS", usually="its true size",
           help="The database's size for E-values, to merge searches of its parts."),
    switch("Scoring", "--no-composition", "composition", value=False,
           help="Do not adjust E-values for biased composition."),
)

db_type = option(
    "Sequences", "--db-type", type=choice("dna", "protein"), usually="guessed",
    help="What the database holds.",
)
genetic_code = option(
    "Sequences", "--genetic-code", type=int, usually="1",
    help="NCBI's number of the code to translate by.",
)
sequences = group(
    option("Sequences", "--query-type", type=choice("dna", "protein"), usually="guessed",
           help="What the queries are."),
    db_type,
    switch("Sequences", "--translate", help="Compare DNA with DNA as protein, in six frames each."),
    genetic_code,
    option("Sequences", "--strand", type=choice("both", "plus", "minus"), usually="both",
           help="The strands of DNA to search."),
    switch("Sequences", "--no-mask", "mask", value=False,
           help="Seed in stretches of low complexity too."),
    switch("Sequences", "--mask-lowercase", help="Do not seed in lower-case letters."),
)

threads = option(
    "Machine", "--threads", type=int, usually="the cores granted to this process",
    help="Threads to work on.",
)
memory = option(
    "Machine", "--memory", metavar="SIZE", usually="from the memory granted to this process",
    help="The most memory to use, such as 500M or 2G.",
)
scheduler = group(
    option("Machine", "--scheduler", metavar="ADDRESS",
           help="Run on the Dask cluster at this address."),
    option("Machine", "--worker-timeout", type=float, metavar="SECONDS", usually="30",
           help="How long to wait while the cluster has no worker, as in a queue; inf for ever."),
)
# fmt: on

search_settings = group(
    selection, profiles, taxa, scoring, frameshift, statistics, sequences,
    threads, memory, scheduler,
)  # fmt: skip
"""Every argument of the library's `search` but `preset` and `config`, which `method` adds."""
