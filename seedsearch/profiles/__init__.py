"""Profiles: from an alignment file or a search's hits to scores for each position of a query."""
