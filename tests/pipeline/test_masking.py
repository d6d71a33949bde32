import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.pipeline.masking import LONGEST_PERIOD, SHORT_PERIOD, _odds, low_complexity
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.reader import read_sequences


def masks(alphabet, records, longest_period=LONGEST_PERIOD):
    sequences = Sequences.join(alphabet, records, [])
    masked = low_complexity(sequences, longest_period)
    found = [masked[sequences.starts[i] :][: len(records[i])] for i in range(len(records))]
    assert sum(map(np.sum, found)) == masked.sum()
    return found


def with_repeats(alphabet, length, seed):
    """Random letters and noisy tandem repeats, in turn."""
    random = np.random.default_rng(seed)
    parts = []
    while sum(map(len, parts)) <= length:
        unit = random.integers(alphabet.core, size=random.integers(1, 45))
        repeat = np.resize(unit, random.integers(10, 900))
        noise = random.integers(alphabet.core, size=len(repeat))
        parts += [noise[:200], np.where(random.random(len(repeat)) < 0.2, noise, repeat)]
    return np.concatenate(parts)[:length].astype(np.uint8)


def repeat_chances(alphabet, letters):
    """The paper's forward and backward algorithms, plainly."""
    periods = np.arange(1, LONGEST_PERIOD + 1)
    starts = 0.005 * 0.9**periods / np.sum(0.9**periods)
    earlier = np.arange(len(letters))[:, None] - periods
    odds = _odds(alphabet)[letters[:, None], letters[earlier.clip(0)]] * (earlier >= 0)
    moves = np.diag(np.full(len(periods) + 1, 0.95))
    moves[0, 0], moves[0, 1:], moves[1:, 0] = 0.995, starts, 0.05
    emissions = np.column_stack([np.ones(len(letters)), odds])
    forward, backward = np.empty_like(emissions), np.empty_like(emissions)
    ahead, behind = np.eye(len(moves))[0], moves[:, 0]
    for i, j in enumerate(reversed(range(len(letters)))):
        forward[i] = ahead = (ahead / ahead.sum()) @ moves * emissions[i]
        backward[j] = behind
        behind = moves @ (behind / behind.sum() * emissions[j])
    both = forward * backward
    return 1 - both[:, 0] / both.sum(axis=1)


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN], ids=["dna", "protein"])
def test_against_the_plain_algorithm(alphabet, instruction_set):
    records = [with_repeats(alphabet, length, length) for length in (1, 2, 33, 300, 3000)]
    records[-1][::97] = len(alphabet.letters) - 1
    for record, masked in zip(records, masks(alphabet, records), strict=True):
        chances = repeat_chances(alphabet, record)
        clear = abs(chances - 0.5) > 1e-3
        assert np.array_equal(masked[clear], chances[clear] > 0.5)


def disagreement_with_tantan(alphabet, records):
    """As a share of what tantan masks. Its periods cannot be set, so ours follow them."""
    pytantan = pytest.importorskip("pytantan")
    protein = alphabet is PROTEIN
    text = "".join(pytantan.mask_repeats(alphabet.decode(r), protein=protein) for r in records)
    theirs = np.array([letter.islower() for letter in text])
    ours = np.concatenate(masks(alphabet, records, 48 if protein else 96))
    return (ours != theirs).sum() / theirs.sum()


@pytest.mark.parametrize(("name", "tolerance"), [("genome", 0.05), ("proteins", 0.02)])
def test_real_sequences_against_tantan(request, name, tolerance):
    """tantan also sees periods of 49 and 50, or 97 to 100; the genome has one such repeat."""
    sequences = read_sequences(request.config.rootpath / f"data/{name}.fa", None, type_option="")
    records = [sequences[i] for i in range(len(sequences))]
    assert disagreement_with_tantan(sequences.alphabet, records) < tolerance


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN], ids=["dna", "protein"])
def test_repeats_across_the_kernels_windows_against_tantan(alphabet):
    records = [with_repeats(alphabet, length, length) for length in (1, 2, 9, 100, 150_000)]
    assert disagreement_with_tantan(alphabet, records) < 0.001


@pytest.mark.parametrize(("alphabet", "letter"), [(DNA, "A"), (PROTEIN, "W")], ids=["A", "W"])
def test_the_highest_odds_do_not_overflow(alphabet, letter):
    flank = np.random.default_rng(1).integers(alphabet.core, size=500).astype(np.uint8)
    [masked] = masks(alphabet, [np.concatenate([alphabet.encode(letter * 40_000), flank])])
    assert not masked[0]
    assert masked[5:39_995].all()
    assert not masked[40_100:].any()


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN], ids=["dna", "protein"])
def test_every_instruction_set_masks_the_same(alphabet, instruction_set, monkeypatch):
    records = [with_repeats(alphabet, 300_000, 1)]
    [masked] = masks(alphabet, records)
    monkeypatch.setattr(kernels, "vector", kernels.load("scalar"))
    assert np.array_equal(masked, masks(alphabet, records)[0])


def test_records_have_no_bearing_on_each_other():
    records = [with_repeats(DNA, length, 1) for length in (300, 0, 20_000, 300, 7)]
    for record, together in zip(records, masks(DNA, records), strict=True):
        assert np.array_equal(together, masks(DNA, [record])[0])


def test_the_short_period_masks_short_repeats_alone(instruction_set):
    unit = np.random.default_rng(1).permutation(PROTEIN.core).astype(np.uint8)
    short, long = masks(PROTEIN, [np.tile(unit[:6], 40), np.tile(unit, 12)], SHORT_PERIOD)
    assert short[10:].all()
    assert not long.any()
