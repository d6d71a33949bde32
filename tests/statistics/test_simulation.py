import pytest

import seedsearch
from seedsearch.errors import OptionError
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.statistics import simulation
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.published import published_constants
from tests.samples import P_WITH_INSERTION, D, P


@pytest.mark.parametrize(
    "scoring",
    [
        make_scoring(PROTEIN),
        make_scoring(PROTEIN, matrix="BLOSUM45"),
        make_scoring(PROTEIN, matrix="PAM30"),
        make_scoring(DNA),
        make_scoring(DNA, matrix="NUC.4.4"),
    ],
    ids=lambda scoring: scoring.name,
)
def test_estimates_are_near_the_published_constants(scoring):
    estimated, published = simulation.simulated_constants(scoring), published_constants(scoring)
    assert estimated.lambda_ == pytest.approx(published.lambda_, rel=0.02)
    assert estimated.kappa == pytest.approx(published.kappa, rel=0.3)
    assert estimated.alpha == pytest.approx(published.alpha, rel=0.2)


def test_every_machine_gets_the_same_estimate(instruction_set, monkeypatch):
    for name, value in {"LENGTH": 200, "SEQUENCES": 64, "TRACED": 256, "_known": {}}.items():
        monkeypatch.setattr(simulation, name, value)
    assert simulation.simulated_constants(make_scoring(PROTEIN)) == Constants(
        0.2747, 0.05245, 0.2219, 1.238, -13.4, 9.134, -98.87, 8.872, -96.03
    )


@pytest.mark.parametrize(
    ("sequence", "options", "reason"),
    [
        (P, {"gap_open": 0, "gap_extend": 4}, "scores grow with length"),
        (P, {"gap_open": 3, "gap_extend": 1}, "scores grow with length"),
        (D, {"match": 3, "mismatch": -2, "gap_open": 1, "gap_extend": 1}, "grow with length"),
        (D, {"match": 3, "mismatch": -1}, "scores 0 on average"),
        (P, {"matrix": "RAO"}, "scores 8.8 on average"),
        (D, {"match": 0}, "no pair of letters scores"),
    ],
)
def test_scoring_without_statistics_is_refused(sequence, options, reason):
    with pytest.raises(OptionError, match=f"cannot be used to search: .*{reason}"):
        seedsearch.search(sequence, sequence, **options)


def test_align_takes_what_search_refuses():
    assert seedsearch.align(P, P_WITH_INSERTION, gap_open=0, gap_extend=4).score == 196
