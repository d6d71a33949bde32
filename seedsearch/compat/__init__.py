"""Stand-ins for the programs of BLAST+ and DIAMOND: their command lines, translated."""
