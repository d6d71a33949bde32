import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from Bio.Data import CodonTable
from Bio.Seq import reverse_complement, translate
from hypothesis import given
from hypothesis import strategies as st

from seedsearch.errors import OptionError
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec, read_in_frame
from seedsearch.sequences.reader import read_sequences

SIX = (1, 2, 3, -1, -2, -3)
readings = st.sampled_from(
    [FrameSpec((1, -1)), FrameSpec((-1,)), FrameSpec(SIX, 1), FrameSpec((-1, -2, -3), 4)]
)
records = st.lists(st.text("ACGTacgtNRy", min_size=1, max_size=30), min_size=1, max_size=5)


def dna(texts):
    return read_sequences("".join(f">\n{text}\n" for text in texts), DNA, type_option="")


def translated(text, genetic_code):
    return PROTEIN.decode(read_in_frame(DNA.encode(text), 1, genetic_code))


def pieces(text, frame, step):
    """What each letter of a view is made from."""
    strand = (text if frame > 0 else reverse_complement(text))[abs(frame) - 1 :]
    return [strand[start : start + step] for start in range(0, len(strand) - step + 1, step)]


@pytest.mark.filterwarnings("ignore:This table contains")
@pytest.mark.parametrize("genetic_code", CodonTable.unambiguous_dna_by_id)
def test_every_code_agrees_with_biopython(genetic_code):
    codons = "".join(map("".join, product("ACGT", repeat=3)))
    assert translated(codons, genetic_code) == translate(codons, genetic_code)


def test_ambiguous_codons():
    assert translated("GCNRAYSARMTTTARTRATANNNNMGR", 1) == "ABZJ**XXR"


@pytest.mark.skipif(not shutil.which("blastx"), reason="blastx is not installed")
def test_ambiguous_codons_agree_with_blastx(tmp_path):
    codons = ["".join(codon) for codon in product(DNA.letters, repeat=3)]
    query = "".join(f"TGGTGG{codon}" for codon in codons) + "TGG"
    ours = translated(query, 1)
    (tmp_path / "q.fa").write_text(
        "".join(f">q\n{query[i : i + 678]}\n" for i in range(0, len(query) - 3, 675))
    )
    (tmp_path / "t.fa").write_text(">t\n" + "WWA" * 75 + "W\n")
    command = "blastx -query q.fa -subject t.fa -seg no -comp_based_stats 0 -max_hsps 1 -outfmt"
    rows = subprocess.check_output([*command.split(), "6 qseq"], cwd=tmp_path, text=True).split()
    assert "".join(row[:-1] for row in rows) == ours[:-1]


def test_an_unknown_code():
    with pytest.raises(OptionError, match="genetic_code is 7, but NCBI's codes are 1, 2, 3"):
        FrameSpec(SIX, 7)


def test_nothing_to_change():
    sequences = dna(["ACGT"])
    assert FrameSpec((1,)).apply(sequences) is sequences
    assert np.ravel(FrameSpec((0,)).locate([1], [2], [5], [9, 9])).tolist() == [1, 0, 2, 5]


def test_no_records():
    assert len(FrameSpec(SIX, 1).apply(Sequences.join(DNA, [], []))) == 0


@given(records, readings)
def test_frames_and_their_lower_case(texts, frame_spec):
    views = frame_spec.apply(dna(texts))
    expected, lower = [], []
    for view, (text, frame) in enumerate(product(texts, frame_spec.frames)):
        made_from = pieces(text, frame, frame_spec.step)
        letters = "".join(made_from).upper()
        if frame_spec.genetic_code:
            letters = translated(letters, frame_spec.genetic_code)
        expected.append(views.alphabet.encode(letters))
        lower += [views.starts[view] + i for i, each in enumerate(made_from) if not each.isupper()]
    assert np.array_equal(views.letters, Sequences.join(views.alphabet, expected, []).letters)
    assert [at for start, end in views.lowercase for at in range(start, end)] == lower


@given(records, readings, st.data())
def test_a_located_stretch_reads_as_it_did_in_its_frame(texts, frame_spec, data):
    sequences = dna(texts)
    views = frame_spec.apply(sequences)
    view = data.draw(st.integers(0, len(views) - 1))
    start, end = sorted(data.draw(st.integers(0, len(views[view]))) for _ in range(2))
    record, frame, low, high = np.ravel(
        frame_spec.locate([view], [start], [end], sequences.lengths)
    )
    letters = read_in_frame(sequences[record][low:high], frame, frame_spec.genetic_code)
    assert np.array_equal(letters, views[view][start:end])


def test_frames_are_numbered_as_in_blast():
    views = FrameSpec(SIX, 1).apply(sequences := dna(["CC" + reverse_complement("ATGGGAAATCGG")]))
    assert PROTEIN.decode(views[3]) == "MGNR"
    located = FrameSpec(SIX, 1).locate([3], [0], [4], sequences.lengths)
    assert np.ravel(located).tolist() == [0, -1, 2, 14]
