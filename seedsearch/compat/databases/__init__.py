"""Writing BLAST's and DIAMOND's databases, and looking records up in BLAST's."""
