"""The constants that tune the choice of the best hits. They change the output of `bulk` only."""

LANES = 32
"""The likeliest pairs are bounded in whole passes of the vector lanes."""
FIRST_FOR_TOP = 8
"""Under --top, the best of so many likely targets is nearly always the best of all."""
MOST_SPARE = 7
"""Targets past the limit that the first turn aligns, since a bound is not a score."""
ESTIMATED_SPARE = 2
"""The same where pairs are ranked by estimates, which are what they count for."""
GROWTH = 8
"""Each turn aligns so many times more targets than the last, so that there are few turns."""
LONGEST_SPANNED = 5000
"""A longer query's hits seldom cover all of it, so its regions have no common cut-off."""

LONG_LIST = 10
"""From so many hits on, swapping the last few for others much the same is no loss."""
STRAYING_LENGTHS = 100, 900
"""Over these, what two proteins may score outside their band grows from none to as much again."""
OUTSIDE_FACTOR = 1.5
"""A chain that the estimating band misses has seen only part of its stretch."""
ROUGH_FACTOR = 1.15
"""A true band seldom scores more than so many times the rough one."""
SHARE_OF_A_WHOLE, SHARE_OF_A_PIECE = 0.9, 0.5
"""What a band must keep under a filter's fines; less if a part of it could be reported alone."""
SHORTLIST_SPARE = 24
"""A shortlist is so much longer than the limit, for the pairs whose estimates disappoint."""

LEAST_RELATIVES = 256
"""Fewer relatives of a DNA query take less time to align than to rule out by shared words."""
RELATIVES_FOR_A_HIT = 4
"""And it needs so many more for each hit that it wants."""
SAMPLED_SHARES = (0.15, 0.3, 0.45)
"""Relatives are counted at the lookups that have these shares of postings in shorter buckets."""
BEYOND_DOUBT = 8
"""No skew of composition fills most buckets with so many times the least relatives."""
SPARE_RELATIVES = 3
"""Targets past the limit that set a crowded query's first cut-off."""
STRETCHES_FOR_A_TARGET = 4
"""A target may share words with the query in several stretches."""
MOST_STRETCHES = 1 << 17
"""With more stretches than this still in the running, seeding them all is quicker."""
PAIR_LETTERS_AT_ONCE = 1 << 19
"""Of crowded queries, counted once for each pair. It bounds the memory of their fragments."""
