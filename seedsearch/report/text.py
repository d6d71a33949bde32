"""Users' text made safe to show, and text laid out in columns."""

from collections.abc import Iterator, Sequence

# Mirrors put_text in kernels/portable/tables.hpp, which knows the ASCII ones.
_VISIBLE = {code: 0x2400 + code for code in range(0x20)} | {ord("\t"): ord(" "), 0x7F: 0x2421}
_VISIBLE |= dict.fromkeys((*range(0x80, 0xA0), 0x2028, 0x2029, 0xFFFE, 0xFFFF), 0xFFFD)


def visible(text: str) -> str:
    """A tab becomes a space, and any other control character its picture, such as ␛."""
    return text if text.isprintable() else text.translate(_VISIBLE)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def in_columns(rows: Sequence[Sequence[str]], sides: str) -> Iterator[str]:
    """A line a row. `sides` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return (form.format(*row).rstrip() for row in rows)
