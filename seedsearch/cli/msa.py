"""seedsearch msa"""

import os
from typing import TYPE_CHECKING, Any

import click

from seedsearch.cli import options
from seedsearch.cli.options import choice, group, option, switch
from seedsearch.errors import InputError, OptionError

if TYPE_CHECKING:
    from seedsearch.alignment.multiple import MultipleAlignment

_CLUSTAL_EXTENSIONS = {"aln", "clustal", "clw"}

_options = group(
    options.output,
    option("Output", "--format", type=choice("fasta", "clustal"),
           usually="clustal for -o FILE.aln, else fasta", help="How to write the alignment."),
    switch("Sequences", "--aligned", help="The file is an alignment, as FASTA or Clustal: write "
           "only its score and consensus."),
    option("Sequences", "--alphabet", type=choice("dna", "protein"), usually="guessed",
           help="What the letters are."),
    options.pair_scores,
    option("Scoring", "--gap-extend", type=options.number, usually="6 for BLOSUM62, 4 for DNA",
           help="The cost of a letter against a gap."),
)  # fmt: skip


@options.command(
    "seedsearch msa family.fa",
    "seedsearch msa family.fa --gap-extend 8 -o family.aln",
    "seedsearch msa --aligned family.aln",
)
@click.argument("fasta", type=options.SOURCE)
@_options
def msa(
    fasta: os.PathLike[str] | str,
    output: str | None,
    format: str | None,
    aligned: bool | None,
    **settings: Any,
) -> None:
    """Align up to eight sequences optimally.

    The alignment has the highest sum of the scores of all pairs of rows. Its score and consensus
    go to standard error, so that the output is a plain alignment. Distant sequences can take a
    minute, or be refused.
    """
    from seedsearch.alignment import multiple
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.cli.terminal import open_output
    from seedsearch.report.msa import as_clustal, as_fasta, read_rows
    from seedsearch.report.writer import tell_if_foreign
    from seedsearch.sequences.alphabet import ALPHABETS
    from seedsearch.sequences.reader import SequenceReader

    if aligned and format:
        raise OptionError("--aligned writes no alignment, so --format has no use")
    if format is None:
        extensions = os.path.basename(output or "").lower().split(".")[1:]
        format = "clustal" if _CLUSTAL_EXTENSIONS.intersection(extensions) else "fasta"
        tell_if_foreign(output, format)
    with open_output(output, (os.fspath(fasta), settings["matrix"])) as stream:
        if aligned:
            given = multiple.MultipleAlignment(read_rows(os.fspath(fasta)), **settings)
            stream.write(_summary(given).encode())
            return
        alphabet = ALPHABETS.get(settings["alphabet"])
        headers: list[str] = []
        texts: list[str] = []
        with SequenceReader(fasta, alphabet, type_option="--alphabet") as reader:
            for chunk in reader.chunks(1 << 16):
                headers += map(chunk.header, range(len(chunk)))
                texts += (chunk.alphabet.decode(chunk[record]) for record in range(len(chunk)))
                multiple.check_size(texts)  # before the rest of a large file is read
        if not texts:
            raise InputError(f"{reader.name}: there is no sequence to align")
        settings["alphabet"] = reader.alphabet.name
        with ProgressBar("Aligning"):
            alignment = multiple.msa(texts, **settings)
        write = as_clustal if format == "clustal" else as_fasta
        stream.write("".join(write(alignment, headers)).encode())
        stream.flush()
    click.echo(_summary(alignment), nl=False, err=True)


def _summary(alignment: "MultipleAlignment") -> str:
    return f"score {alignment.score}\nconsensus {alignment.consensus}\n"
