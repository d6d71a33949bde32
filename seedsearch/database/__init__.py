"""The target sequences, their k-mer index and their form on disk."""
