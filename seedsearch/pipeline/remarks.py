"""What a search notes about a query, for runners/notices.py to put into words."""

from enum import IntFlag, auto


class Remark(IntFlag):
    """Flags travel with a query's hits, from any thread or machine."""

    MASKED = auto()  # masking hid enough of it to be a hit
    BIASED = auto()  # an alignment passed the cut-off only before the adjustment for composition
    REPEATS = auto()  # not every copy of a repeat was aligned with every other
    MANY_ALIGNMENTS = auto()  # a pair has more alignments than were looked at
    TOO_SHORT = auto()  # not even its exact copies are reported
    SHORT = auto()  # a copy with one substitution may not be
    SHORT_TARGETS = auto()  # the targets are so short that chance fills it with their copies
