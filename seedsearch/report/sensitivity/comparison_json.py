"""A comparison as one JSON document. Alignments have the keys that they have in a search's."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from seedsearch.report.sensitivity.comparison_text import is_exact
from seedsearch.sensitivity.comparison import Bin, Comparison, Miss, Run
from seedsearch.sensitivity.recall import Recall
from seedsearch.version import VERSION


def render(comparison: Comparison) -> str:
    info, exact = comparison._info, comparison.exact
    document = {
        "seedsearch": VERSION,
        "program": info.program,
        "query": comparison.query_name,
        "database": info.database_name,
        "evalue": info.evalue if math.isfinite(info.evalue) else None,
        "max_hits": comparison.max_hits,
        "queries": comparison.queries,
        "sampled": comparison.sampled,
        "queries_with_true_pairs": exact.pairs.queries,
        "true_pairs": exact.pairs.total,
        "masked_only_pairs": exact.pairs.total - exact.unmasked.total,
        "true_alignments": (exact.alignments or exact.pairs).total,
        "threads": comparison.threads,
        "index_seconds": comparison.index_seconds,
        "exact": {"seconds": exact.seconds, "cpu_seconds": exact.cpu_seconds, "cells": exact.cells},
        "runs": [_run(run) for run in comparison.runs],
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def _run(run: Run) -> dict[str, Any]:
    def recall(of: Recall) -> dict[str, Any]:
        interval = [1.0, 1.0] if is_exact(run) else [of.low, of.high]
        return {
            "recall": of.mean,
            "interval": interval if of.total else None,
            "pooled_recall": of.pooled,
            "found": of.found,
        }

    return {
        "name": run.name,
        "seconds": run.seconds,
        "cpu_seconds": run.cpu_seconds,
        "speedup": run.speedup,
        "cells": run.cells,
        **recall(run.pairs),
        "misses": run.misses,
        "extra": run.extra,
        "best_hit_recall": run.best_hits.mean,
        "top_recall": run.top_recall,
        "top_misses": run.top_misses,
        "top_seconds": run.top_seconds,
        "unmasked": recall(run.unmasked),
        "alignments": run.alignments and {**recall(run.alignments), "misses": run.alignment_misses},
        "by_identity": _bins(run.by_identity),
        "by_evalue": _bins(run.by_evalue),
        "stages": [asdict(stage) for stage in run.stages],
        "unmatched_queries": list(run.unmatched_queries),
        "unmatched_targets": list(run.unmatched_targets),
        "notes": list(run.notes),
        "missed": [_miss(miss) for miss in run.missed],
    }


def _bins(bins: Iterable[Bin]) -> list[dict[str, Any]]:
    return [each._asdict() | ({"high": None} if math.isinf(each.high) else {}) for each in bins]


def _miss(miss: Miss) -> dict[str, Any]:
    alignment = miss.alignment
    query, target = (
        (end, start + 1) if frame < 0 else (start + 1, end)
        for start, end, frame in (
            (alignment.query_start, alignment.query_end, alignment.query_frame),
            (alignment.target_start, alignment.target_end, alignment.target_frame),
        )
    )
    return {
        "qseqid": miss.query_id,
        "sseqid": miss.target_id,
        "stage": miss.stage,
        "setting": miss.setting,
        "score": miss.score,
        "needed": miss.needed,
        "masked_only": miss.masked_only,
        "pair_found": miss.pair_found,
        "alignment": {
            "evalue": float(f"{alignment.evalue:g}"),
            "bitscore": round(alignment.bitscore, 3),
            "score": alignment.score,
            "pident": round(alignment.identity, 3),
            **dict(zip(("qstart", "qend", "sstart", "send"), query + target, strict=True)),
            "qframe": alignment.query_frame,
            "sframe": alignment.target_frame,
            "cigar": alignment.cigar,
            "qseq": alignment.aligned_query,
            "sseq": alignment.aligned_target,
        },
    }
