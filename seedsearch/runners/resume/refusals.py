"""The errors for a checkpoint from which a search cannot go on. It is left as it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from seedsearch.errors import InputError, OptionError, SeedsearchError


def of_another_search(path: Path, difference: str) -> OptionError:
    return OptionError(
        f"{path.parent} is the checkpoint of {difference}; give the command that made it, or "
        "remove that folder to start again"
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """For entries whose checksums are right, but which no search of ours wrote."""
    try:
        yield
    except SeedsearchError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{path}: this is not a checkpoint that can be read; remove its folder to start again"
        ) from None
