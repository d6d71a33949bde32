"""seedsearch align"""

import math
import os
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click

from seedsearch.alignment.rules import MODES, TIES, Mode, Rules, Ties
from seedsearch.cli import options
from seedsearch.cli.options import choice, group, option, switch
from seedsearch.errors import InputError, OptionError
from seedsearch.report.writer import FORMATS
from seedsearch.sequences.messages import notice, printable, short_id

if TYPE_CHECKING:
    from seedsearch.alignment.letters import ScoringOptions
    from seedsearch.results import HitTable
    from seedsearch.scoring.scheme import Scoring
    from seedsearch.sequences.collection import Sequences

    Inputs = tuple[Sequences, Sequences, Scoring]

_STRANDS = {"both": (1, -1), "plus": (1,), "minus": (-1,)}

_options = group(
    option("Alignment", "--mode", type=choice(*MODES), metavar="NAME", default="local",
           help="local aligns the best two stretches, global both whole, "
                "semiglobal all of A to any stretch of B, and prefix the best two prefixes."),
    option("Alignment", "--k-best", type=int, usually="1", help="Local alignments for each pair, "
           "by Waterman and Eggert's method; 0 for all, up to 1,000."),
    option("Alignment", "--band", type=int, usually="no band",
           help="Stay within N diagonals of those between the table's two corners."),
    option("Alignment", "--ties", type=choice(*TIES), metavar="NAME", default="default",
           help="Which of several optimal paths to take through the table: default, upmost or "
                "downmost."),
    options.output,
    option("Output", "--format", type=choice(*FORMATS), metavar="NAME",
           usually="by the extension of -o; without -o, pairwise on a terminal and tsv in a pipe",
           help=f"One of {', '.join(FORMATS)}. html is a dot plot."),
    options.columns,
    switch("Output", "--table", help="Print the dynamic-programming table, its path marked."),
    switch("Sequences", "--text", help="A and B are the letters themselves."),
    option("Sequences", "--alphabet", type=choice("dna", "protein", "text"), usually="guessed",
           help="What the letters are. Only --text can give text."),
    option("Sequences", "--strand", type=choice(*_STRANDS), usually="plus; both with --frameshift",
           help="The strands of B to align, if it is DNA; with --frameshift, those of the DNA."),
    options.genetic_code,
    options.scoring,
    options.frameshift,
    options.threads,
)  # fmt: skip


@options.command(
    "seedsearch align a.fa b.fa --mode global --format pairwise",
    "seedsearch align gene.fa genome.fa:chr2:10001-60000 --strand both --k-best 5 -o plot.html",
    "seedsearch align pseudogene.fa protein.fa --frameshift 15",
    "seedsearch align --text TGTTACGG GGTTGACTA --match 3 --gap-open 0 --table",
)
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@_options
def align(
    a: str,
    b: str,
    mode: Mode,
    k_best: int | None,
    band: int | None,
    ties: Ties,
    output: str | None,
    format: str | None,
    columns: str | None,
    table: bool | None,
    text: bool | None,
    strand: str | None,
    genetic_code: int | None,
    frameshift: int | None,
    threads: int | None,
    **scores: Any,
) -> None:
    """Align two sequences exactly.

    A, the query, and B, the target, are each a file, FILE:ID for one of its records, or
    FILE:ID:START-END for part of one. Every record of A is aligned with every record of B.
    """
    from seedsearch.alignment.frameshifts import ShiftAligner, check_rules
    from seedsearch.alignment.letters import ScoringOptions
    from seedsearch.alignment.pairs import check_k_best
    from seedsearch.cli.terminal import choose_writer, open_output
    from seedsearch.runners.every_pair import EveryPair, EveryTranslatedPair
    from seedsearch.sequences.regions import Region

    rules, choices = Rules(mode, ties, band), ScoringOptions(**scores)
    if k_best is not None:
        check_k_best(k_best, rules)
    if table and (format or columns or k_best is not None or strand not in (None, "plus")):
        raise OptionError("--table goes with none of --format, --columns, --k-best and --strand")
    if translates := frameshift is not None:
        check_rules(rules)
        if table or choices.alphabet:
            raise OptionError("--frameshift goes with neither --table nor --alphabet")
    elif genetic_code is not None:
        raise OptionError("--genetic-code needs --frameshift, without which nothing is translated")
    if output in (None, "-") and sys.stdout.isatty() and columns is None:
        format = format or "pairwise"
    writer = choose_writer(output, format, columns, keep_no_hits=format in ("table", "pairwise"))
    files = [] if text else [Region.parse(side).path for side in (a, b)]
    with open_output(output, (*files, scores["matrix"])) as stream:
        queries, targets, scoring = (_from_text if text else _from_files)(a, b, choices, translates)
        pairs = len(queries) * len(targets)
        if table:
            _check_pairs(pairs, 1, "--table")
            stream.write(_table(queries, targets, scoring, rules).encode(errors="replace"))
            return
        k = 1 if k_best is None else k_best
        name = "B" if text else b
        strands = _STRANDS[strand or ("both" if translates else "plus")]
        work: EveryPair | EveryTranslatedPair
        if frameshift is None:
            work = EveryPair(queries, targets, name, scoring, rules, k, strands, threads)
        else:
            aligner = ShiftAligner.of(scoring, frameshift, queries.alphabet, targets.alphabet)
            code = 1 if genetic_code is None else genetic_code
            work = EveryTranslatedPair(queries, targets, name, aligner, code, k, strands, threads)
        if writer.format == "html":
            from seedsearch.report import dotplot

            _check_pairs(pairs, dotplot.MOST_PAIRS, "a page of dot plots")
            page = dotplot.render(work.table(queries), mode, strands)
            stream.writelines(piece.encode(errors="replace") for piece in page)
        else:
            if columns is None and not work.info.has_statistics:  # or no column would hold a score
                writer.columns += ("score",)
            tables = work.tables()
            if not (strand or text) and work.info.program == "blastn" and work.info.has_statistics:
                tables = _suggesting_other_strand(tables)
            writer.write(work.info, tables, stream)


def _suggesting_other_strand(tables: Iterable["HitTable"]) -> Iterator["HitTable"]:
    from seedsearch.statistics.short_queries import USUAL_EVALUE

    best = math.inf
    for table in tables:
        best = table.rows["log_evalue"].min(initial=best)
        yield table
    if best > math.log(USUAL_EVALUE):
        notice(
            "nothing on B's plus strand is better than chance; --strand both tries the other too"
        )


def _from_text(a: str, b: str, choices: "ScoringOptions", translates: bool) -> "Inputs":
    from seedsearch.alignment.letters import encode_translated
    from seedsearch.alignment.pairs import as_sequences
    from seedsearch.sequences.alphabet import PROTEIN

    if translates:
        queries, targets = encode_translated((a, b))
        return queries, targets, choices.scoring(PROTEIN)
    scoring, (query, target) = choices.encode((a, b))
    return as_sequences([query], scoring, "A"), as_sequences([target], scoring, "B"), scoring


def _from_files(a: str, b: str, choices: "ScoringOptions", translates: bool) -> "Inputs":
    from seedsearch.sequences.alphabet import ALPHABETS, PROTEIN
    from seedsearch.sequences.regions import Region

    if choices.alphabet == "text":
        raise OptionError("files hold DNA or protein; --alphabet text needs --text")
    regions = Region.parse(a), Region.parse(b)
    if regions[0].path == regions[1].path == "-":
        raise OptionError("only one of A and B can be standard input")
    for side in (a, b):
        if side.isalpha() and not os.path.lexists(side):
            raise InputError(f"{short_id(side)}: no such file; if these are letters, give --text")
    alphabet = ALPHABETS.get(choices.alphabet or "")
    queries, targets = (region.read(alphabet, type_option="--alphabet") for region in regions)
    for name, sequences in ((a, queries), (b, targets)):
        if not len(sequences):
            raise InputError(f"{printable(name)}: there is no sequence to align")
    if translates:
        return queries, targets, choices.scoring(PROTEIN)
    if queries.alphabet != targets.alphabet:
        dna, protein = map(printable, (a, b) if queries.alphabet.name == "dna" else (b, a))
        raise InputError(
            f"{dna} looks like DNA and {protein} like protein; `seedsearch search` translates, "
            "as does --frameshift 15 here, and --alphabet overrides the guess"
        )
    return queries, targets, choices.scoring(queries.alphabet)


def _check_pairs(pairs: int, most: int, use: str) -> None:
    if pairs > most:
        raise InputError(
            f"the files make {pairs:,} pairs, and {use} takes {most}; choose records with FILE:ID"
        )


def _table(queries: "Sequences", targets: "Sequences", scoring: "Scoring", rules: Rules) -> str:
    from seedsearch.alignment.table import GeneralGaps, tables
    from seedsearch.report.text import visible

    query, target = queries[0], targets[0]
    texts = visible(scoring.alphabet.decode(query)), visible(scoring.alphabet.decode(target))
    table = next(tables(texts, (query.tobytes(), target.tobytes()), scoring, rules, GeneralGaps()))
    return f"{table}\n\n{table.alignment}\n"
