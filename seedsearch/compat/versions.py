"""The versions that the stand-ins give: the lowest that the common pipelines all accept."""

from seedsearch.version import VERSION

BLAST_VERSION = "2.17.0"
DIAMOND_VERSION = "2.2.0"
STAND_IN = f"stand-in by seedsearch {VERSION}"
