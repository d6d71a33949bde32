"""The table of stand-ins, and their answers to questions about themselves.

A stand-in's module has `FLAGS`, a table of flags for each of its programs, and
`run(program, given, stdout)`. It imports NumPy only in `run`, so that a version comes quickly.
"""

import importlib
from collections.abc import Iterable, Sequence
from typing import BinaryIO, NamedTuple

from seedsearch.compat.flags import in_their_words, parse, switch
from seedsearch.compat.versions import BLAST_VERSION, DIAMOND_VERSION, STAND_IN
from seedsearch.errors import OptionError, SeedsearchError


class Program(NamedTuple):
    """A program, or a command of DIAMOND: its module here, and what it calls itself."""

    module: str
    description: str


PROGRAMS = {
    "blastp": Program("blast", "Protein-Protein BLAST"),
    "blastn": Program("blast", "Nucleotide-Nucleotide BLAST"),
    "blastx": Program("blast", "Translated Query-Protein Subject BLAST"),
    "tblastn": Program("blast", "Protein Query-Translated Subject BLAST"),
    "tblastx": Program("blast", "Translated Query-Translated Subject BLAST"),
    "diamond blastp": Program("diamond", "Search proteins against proteins"),
    "diamond blastx": Program("diamond", "Search translated DNA against proteins"),
    "makeblastdb": Program("makeblastdb", "Application to create BLAST databases, version"),
    "blastdbcmd": Program("blastdbcmd", "BLAST database client, version"),
    "diamond makedb": Program("makedb", "Build a database from a FASTA file"),
    "diamond getseq": Program("getseq", "Print the sequences of a database"),
    "diamond dbinfo": Program("getseq", "Print the size of a database"),
}
EXECUTABLES = tuple(dict.fromkeys(name.split()[0] for name in PROGRAMS))

_HELP, _VERSION = switch("question", "help"), switch("question", "version")
_BLAST_QUESTIONS = {"-h": _HELP, "-help": _HELP, "-version": _VERSION}
_DIAMOND_QUESTIONS = {"--help": _HELP, "--version": _VERSION}


def run(program: str, arguments: Sequence[str], stdout: BinaryIO) -> None:
    """Does what one of EXECUTABLES does with these arguments."""
    if program == "diamond":
        command, *arguments = arguments or ["help"]
        program = f"diamond {command}"
        if command.lstrip("-") in ("help", "version"):
            stdout.write(_about_diamond(command.lstrip("-"), ()).encode())
            return
    if program not in PROGRAMS:
        raise OptionError(f"seedsearch stands in for {', '.join(PROGRAMS)}; not for {program}")
    module = importlib.import_module(f"seedsearch.compat.{PROGRAMS[program].module}")
    flags, is_diamond = module.FLAGS[program], program.startswith("diamond")
    given = parse(arguments, flags | (_DIAMOND_QUESTIONS if is_diamond else _BLAST_QUESTIONS))
    if "question" not in given:
        try:
            module.run(program, given, stdout)
        except SeedsearchError as error:
            raise type(error)(in_their_words(str(error), flags)) from None
    elif is_diamond:
        stdout.write(_about_diamond(given["question"], flags).encode())
    else:
        stdout.write(_about_blast(program, given["question"], flags).encode())


def _about_blast(program: str, question: str, flags: Iterable[str]) -> str:
    if question == "version":
        return f"{program}: {BLAST_VERSION}+\n Package: blast {BLAST_VERSION}, {STAND_IN}\n"
    lines = "".join(f" {name} \n" for name in flags)  # a client may look for a flag and a space
    description = f"{PROGRAMS[program].description} {BLAST_VERSION}+"
    return (
        f"USAGE\n  {program} [-h] [-help] [-version] ARGUMENTS\n\n"
        f"DESCRIPTION\n   {description}\n   This is a {STAND_IN}.\n\nARGUMENTS\n{lines}"
    )


def _about_diamond(question: str, flags: Iterable[str]) -> str:
    if question == "version":
        return f"diamond version {DIAMOND_VERSION}\n{STAND_IN}\n"
    import textwrap

    commands = "".join(
        f"{name.split()[1]:10}{program.description}\n"
        for name, program in PROGRAMS.items()
        if name.startswith("diamond")
    )
    options = textwrap.fill(" ".join(flags), break_on_hyphens=False)
    return f"diamond v{DIAMOND_VERSION}, {STAND_IN}\n\nSyntax: diamond COMMAND [OPTIONS]\n\n" + (
        f"Options:\n{options}\n" if options else f"Commands:\n{commands}"
    )
