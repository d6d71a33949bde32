"""Users' text made safe to show, and text laid out in columns."""

import re
from collections.abc import Iterator, Sequence

_FASTA_WIDTH = 60
# put_text in kernels/portable/tables/lines.hpp does the same for those in ASCII.
_VISIBLE = {code: 0x2400 + code for code in range(0x20)} | {ord("\t"): ord(" "), 0x7F: 0x2421}
_WITHOUT_PICTURE = re.compile("[\x80-\x9f\u2028\u2029\ufffe\uffff]")


def visible(text: str) -> str:
    """A tab becomes a space, and any other control character its picture, such as ␛."""
    return text if text.isprintable() else visible_beyond_ascii(text.translate(_VISIBLE))


def visible_beyond_ascii(text: str) -> str:
    return _WITHOUT_PICTURE.sub("\ufffd", text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def in_columns(rows: Sequence[Sequence[str]], sides: str = "<") -> Iterator[str]:
    """A line a row. `sides` has < or > for the first columns, and the rest are >."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = sides.ljust(len(widths), ">")
    form = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return (form.format(*row).rstrip() for row in rows)


def fasta_record(header: str, letters: str) -> str:
    lines = (
        letters[place : place + _FASTA_WIDTH] for place in range(0, len(letters), _FASTA_WIDTH)
    )
    return "\n".join([f">{visible(header)}", *lines, ""])
