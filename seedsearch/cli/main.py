"""The entry point: it finds the command, and turns notices and errors into lines and statuses."""

import importlib
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from seedsearch.cli.process import BAD_INPUT, BAD_USAGE, SIGNALLED, Terminated, run_and_exit
from seedsearch.errors import OptionError, SeedsearchError, SeedsearchWarning
from seedsearch.sequences.messages import printable
from seedsearch.version import VERSION

COMMANDS = ("search", "index", "info", "align", "msa", "compare", "tune", "compat")
"""Each is the function of that name in the module of that name, in the order of --help."""


class _LazyGroup(click.Group):
    """The group of commands, of which only the one that runs is imported."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"seedsearch.cli.{cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:  # left to click, it would become status 1
            ctx.exit(SIGNALLED + signal.SIGPIPE)


def _show_version(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked and not ctx.resilient_parsing:
        from seedsearch import kernels

        click.echo(f"seedsearch {VERSION} ({kernels.instruction_set})")
        ctx.exit()


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
For the options of a command:
  seedsearch search --help

\b
For completion by the Tab key (or zsh_source, fish_source):
  eval "$(_SEEDSEARCH_COMPLETE=bash_source seedsearch)"
""",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the instruction set in use.",
)
def _program() -> None:
    """Fast homology search with exact Smith-Waterman scores."""


def _print_message(kind: str, message: object) -> None:
    line = " ".join(part.strip() for part in str(message).splitlines())
    print(f"seedsearch: {kind}: {printable(line)}", file=sys.stderr, flush=True)


def _fail(status: int, message: object) -> int:
    _print_message("error", message)
    return status


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    _print_message("notice" if issubclass(category, SeedsearchWarning) else "warning", message)


def run(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line in this process and returns its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SeedsearchWarning)
            warnings.showwarning = _show_warning
            return _program.main(arguments, "seedsearch", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "seedsearch"
        return _fail(BAD_USAGE, f"{error.format_message()} See `{command} --help`.")
    except OptionError as error:
        return _fail(BAD_USAGE, error)
    except SeedsearchError as error:
        return _fail(BAD_INPUT, error)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(BAD_INPUT, f"{place}{error.strerror or error}")
    except MemoryError:
        return _fail(BAD_INPUT, "out of memory; where the command has --memory, set it lower")
    except (KeyboardInterrupt, click.Abort):
        return SIGNALLED + signal.SIGINT
    except Terminated as signalled:
        return SIGNALLED + int(signalled.args[0])


def main() -> NoReturn:
    run_and_exit(run)
