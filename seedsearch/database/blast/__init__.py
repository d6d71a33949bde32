"""The databases of BLAST+, of versions 4 and 5."""
