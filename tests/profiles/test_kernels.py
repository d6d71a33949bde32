"""Every search kernel on random profiles, beside plain tables."""

import math
from dataclasses import replace
from functools import cache
from itertools import islice, product
from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.alignment.batch import WINDOW, AlignmentBatch
from seedsearch.alignment.lanes import best_alignments, best_scores
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.kernels.records import from_kernel, to_kernel
from seedsearch.pipeline.records import FRAGMENT, LOOKUP, SEGMENT
from seedsearch.scoring.scheme import LOG_ODDS_UNITS, PAD_SCORE, PROFILE, QueryScores
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.statistics.forward import ForwardSums
from tests.simulation import RESIDUES, collection, draw, embed, mutate
from tests.twins import PROTEIN_SCHEME, Scheme, by_pair


class ByPosition(Scheme):
    """For the plain tables: a query is a list of rows of scores."""

    def pair(self, row, letter):
        return row[RESIDUES.index(letter)]


TWIN = ByPosition(11, 1)


@cache
def sample():
    """Profiles that favour a consensus, which has nothing to do with their queries' letters."""
    rng, generator = Random(1), np.random.default_rng(1)
    consensuses = [draw(rng, RESIDUES, length) for length in (1, 17, 70)]
    queries = collection(PROTEIN, [draw(rng, RESIDUES, len(text)) for text in consensuses])
    table, rows = np.full((len(queries.letters), 32), PAD_SCORE, np.int8), []
    for start, text in zip(queries.starts, consensuses, strict=False):
        scores = generator.integers(-6, 3, (len(text), 20))
        scores[np.arange(len(text)), PROTEIN.encode(text)] = generator.integers(2, 12, len(text))
        table[start : start + len(text), :20] = scores
        rows.append(scores.tolist())
    copies = (mutate(rng, RESIDUES, consensuses[2], k / 120, k % 3 / 30) for k in range(70))
    targets = [embed(rng, RESIDUES, copy, 8) for copy in copies]
    return QueryScores(queries, PROTEIN_SCHEME.ours, table), rows, targets


@cache
def plain_alignments():
    _, rows, targets = sample()
    pairs = product(range(len(rows)), range(len(targets)))
    return {(q, t): list(islice(TWIN.waterman_eggert(rows[q], targets[t]), 1)) for q, t in pairs}


def whole(pairs):
    scores, rows, targets = sample()
    windows = [(q, 0, len(rows[q]), t, 0, len(targets[t]), 1) for q, t in pairs]
    return scores, collection(PROTEIN, targets), np.array(windows, WINDOW)


def test_the_verifier_scores_and_traces_as_the_plain_table(instruction_set):
    expected = plain_alignments()
    scores = [found[0].score if found else 0 for found in expected.values()]
    assert min(scores) < 20 and max(scores) > 255
    assert best_scores(*whole(expected)).tolist() == scores
    assert best_scores(*whole([(2, 69)])).tolist() == scores[-1:]  # alone, so not in lanes
    assert (best_scores(*whole(expected), exactly=False) >= scores).all()
    assert by_pair(best_alignments(*whole(expected))) == {k: v for k, v in expected.items() if v}


def test_k_best_in_a_window(instruction_set):
    scores, targets, windows = whole([(2, 5)])
    windows["query_start"] = 9
    _, rows, texts = sample()
    expected = [
        local._replace(query_start=local.query_start + 9, query_end=local.query_end + 9)
        for local in islice(TWIN.waterman_eggert(rows[2][9:], texts[5]), 4)
    ]
    assert by_pair(k_best_in_windows(scores, targets, windows, 4)[0])[2, 5] == expected


def test_a_wide_band_and_the_adaptive_band_find_the_full_score(instruction_set):
    scores, targets, _ = whole([])
    best = [plain_alignments()[2, t][0] for t in range(len(targets))]
    anchors = np.array([(2, b.query_start, t, b.target_start, 999) for t, b in enumerate(best)])
    arguments = scores.for_kernel, targets.for_kernel
    bands = kernels.vector.score_bands(*arguments, anchors.astype(np.int32), 400, 200)
    assert bands.tolist() == [min(local.score, 255) for local in best]
    from_the_end = anchors.copy()
    from_the_end[:, 1::2] = [(local.query_end - 1, local.target_end - 1) for local in best]
    for start in (anchors, from_the_end):
        paths, *_ = kernels.vector.extend_with_gaps(*arguments, start.astype(np.int32), 999)
        assert AlignmentBatch.from_kernel(paths).rows["score"].tolist() == [b.score for b in best]


def test_words_and_extensions_score_by_position():
    scores, rows, texts = sample()
    queries, targets, start = (
        scores.sequences,
        collection(PROTEIN, texts),
        scores.sequences.starts[2],
    )
    hidden = np.arange(len(queries.letters)) < start
    offsets, least = np.array([0, 2], np.int32), np.full(3, 6, np.int32)
    found = kernels.portable.list_words(scores.for_kernel, hidden, offsets, 20, 1, least, False)
    expected = [
        (20 * a + b, start + i, score)
        for i, a, b in product(range(68), range(20), range(20))
        if (score := rows[2][i][a] + rows[2][i + 2][b]) >= 6
        or [a, b] == list(queries[2][i : i + 3 : 2])
    ]
    assert sorted(from_kernel(found, LOOKUP).tolist()) == sorted(expected)

    fragments = np.array([(start + i, targets.starts[0] + 30, 0) for i in range(70)], FRAGMENT)
    anywhere = np.zeros(len(queries.letters), np.int32)
    segments = kernels.portable.extend_fragments(
        scores.for_kernel, targets.letters, to_kernel(fragments), 0, anywhere
    )
    segments = from_kernel(segments, SEGMENT)
    for q, t, length, score in segments.tolist():
        target = texts[0][t - targets.starts[0] :][:length]
        assert sum(map(TWIN.pair, rows[2][q - start :], target)) == score
    assert segments["score"].max() > 200


def test_the_forward_sum_equals_that_over_every_path():
    """The pair is small enough for the band to hold it, and to list its paths one by one."""
    generator, target = np.random.default_rng(2), "WKDLAG"
    scores = PROTEIN_SCHEME.queries(["WKLAG"])
    profile = np.zeros(len(scores.sequences.letters), PROFILE)
    profile["log_odds"] = generator.integers(-30, 30, profile["log_odds"].shape)
    profile["gaps"] = generator.uniform(0.05, 0.45, profile["gaps"].shape)
    own = profile[scores.sequences.starts[0] :][:5]

    def from_here(state, i, j):
        """The odds of all ways to go on after query position i and target position j."""
        if i >= 5 or j >= 6:
            return 0
        insert, delete, insert_more, delete_more = own["gaps"][i].tolist()
        if state == "I":
            return insert_more * from_here("I", i, j + 1) + (1 - insert_more) * from_here(
                "M", i + 1, j + 1
            )
        if state == "D":
            return delete_more * from_here("D", i + 1, j) + (1 - delete_more) * from_here(
                "M", i + 1, j + 1
            )
        onward = insert * from_here("I", i, j + 1) + delete * from_here("D", i + 1, j)
        onward += (1 - insert - delete) * from_here("M", i + 1, j + 1)
        return math.exp(own["log_odds"][i][RESIDUES.index(target[j])] / LOG_ODDS_UNITS) * (
            1 + onward
        )

    expected = sum(from_here("M", i, j) for i in range(5) for j in range(6))
    targets = collection(PROTEIN, [target])
    paths = best_alignments(scores, targets, np.array([(0, 0, 5, 0, 0, 6, 1)], WINDOW))
    sums = ForwardSums.of(replace(scores.sequences, profile=profile)).log_sums(paths, targets)
    assert sums.tolist() == pytest.approx([math.log(expected)], abs=1e-7)
