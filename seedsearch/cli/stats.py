"""The table that --stats shows."""

import sys
from collections.abc import Iterable

from seedsearch.pipeline.stats import Stage
from seedsearch.report.text import in_columns


def show_stats(stages: Iterable[Stage]) -> None:
    rows = [("Stage", "Entered", "", "Left", "", "Cells", "Thread-seconds")]
    rows += [
        (
            stage.name,
            f"{stage.entered:,}",
            stage.entered_unit,
            f"{stage.left:,}",
            stage.left_unit,
            f"{stage.cells:,}" if stage.cells else "",
            f"{stage.seconds:.3f}",
        )
        for stage in stages
    ]
    print(*in_columns(rows, "<><><>>"), sep="\n", file=sys.stderr)
