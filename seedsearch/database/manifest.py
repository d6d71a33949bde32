"""The file that describes a stored database. docs/database-format.md has its keys."""

import os
import zlib
from typing import Any

from seedsearch.errors import InputError

FORMAT_NAME = "seedsearch database"
FORMAT_VERSION = 3
MANIFEST = "database.json"
FRAMES = "frame_"
"""Before the names of the arrays that hold a translation."""
_LARGEST_MANIFEST = 1 << 26
_REMEDY = "copy it again, or make it anew with `seedsearch index`"


def file_name(array: str) -> str:
    return f"{array}.bin"


def manifest_checksum(manifest: dict[str, Any]) -> int:
    import json

    rest = {key: value for key, value in manifest.items() if key != "crc32"}
    text = json.dumps(rest, sort_keys=True, separators=(",", ":"))
    return zlib.crc32(text.encode())


def read_manifest(folder: str, descriptor: int) -> dict[str, Any]:
    import json

    try:
        with open(os.open(MANIFEST, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            manifest: dict[str, Any] = json.loads(file.read(_LARGEST_MANIFEST))
    except FileNotFoundError:
        raise InputError(
            f"{folder}: this folder has no {MANIFEST}, so it is not a database made by "
            "`seedsearch index`"
        ) from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, MANIFEST)}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged(folder, f"{MANIFEST} is truncated or not JSON") from None
    if manifest["format"] == FORMAT_NAME and manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder}: this database has a newer format, {manifest['format_version']}, than the "
            f"{FORMAT_VERSION} that this seedsearch reads; upgrade seedsearch, or make it anew "
            "with `seedsearch index`"
        )
    if manifest["crc32"] != manifest_checksum(manifest):
        raise damaged(folder, f"{MANIFEST} does not match its checksum")
    return manifest


def damaged(folder: str, fault: str) -> InputError:
    return InputError(f"{folder}: this database is damaged: {fault}; {_REMEDY}")
