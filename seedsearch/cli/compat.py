"""seedsearch compat"""

import click

from seedsearch.cli import stand_in
from seedsearch.compat import programs


@click.command(
    context_settings={"allow_interspersed_args": False},
    no_args_is_help=True,
    epilog="""\b
Examples:
  seedsearch compat blastp -query queries.fa -subject proteins.fa -outfmt 6
  seedsearch compat --install ~/stand-ins; PATH=~/stand-ins:$PATH prokka contigs.fa""",
)
@click.option(
    "--install",
    type=click.Path(readable=False),
    metavar="DIR",
    help="Write a script under each program's name into this folder.",
)
@click.argument(
    "program", required=False, metavar="PROGRAM", type=click.Choice(programs.EXECUTABLES)
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def compat(install: str | None, program: str | None, arguments: tuple[str, ...]) -> None:
    """Run a command line of BLAST+ or DIAMOND.

    PROGRAM is blastp, blastn, blastx, tblastn, tblastx, makeblastdb, blastdbcmd or diamond. Nothing
    goes to standard error unless it fails or warns. If SEEDSEARCH_COMPAT_LOG names a file, each
    command line and its notices are added to that.
    """
    if install is not None and program is None:
        from seedsearch.compat.install import install as install_in

        return install_in(install)
    if install is not None or program is None:
        raise click.UsageError("Give either PROGRAM or --install.")
    click.get_current_context().exit(stand_in.run(program, arguments))
