import math
from xml.etree import ElementTree

import pytest

import seedsearch
from tests.samples import D_REVERSED, P_WITH_INSERTION, UNRELATED, D, P


def test_a_result_describes_its_query_and_hits():
    first, second = seedsearch.search(
        f">p\tthe  query\n{P}\n>none\n{UNRELATED}", f">v a variant\n{P_WITH_INSERTION}\n>same\n{P}"
    )
    assert (first.query_id, first.query_description) == ("p", "the  query")
    assert (first.query_length, first.query_sequence) == (40, P)
    assert (second.query_id, second.hits) == ("none", [])
    same, variant = first.hits
    assert (same.target_id, same.target_index, same.score) == ("same", 1, 208)
    assert (variant.target_description, variant.target_length) == ("a variant", 43)
    assert variant.target_sequence == P_WITH_INSERTION
    (alignment,) = variant.alignments
    assert (alignment.cigar, alignment.verified) == ("20M3D20M", True)
    assert variant.bitscore == alignment.bitscore == pytest.approx(79.3, abs=0.05)
    assert variant.evalue == alignment.evalue == math.exp(alignment.log_evalue)


def test_coordinates_stay_on_the_forward_strand():
    (result,) = seedsearch.search(D_REVERSED, f"{'N' * 20}{D}NNN")
    (alignment,) = result.hits[0].alignments
    assert (alignment.target_start, alignment.target_end, alignment.target_frame) == (20, 140, -1)
    assert alignment.aligned_target == D_REVERSED
    assert alignment.to_biopython().coordinates.tolist() == [[140, 20], [0, 120]]


def test_a_translated_alignment_counts_bases_and_shows_residues():
    (result,) = seedsearch.search("CC" + D_REVERSED, P)
    (alignment,) = result.hits[0].alignments
    assert (alignment.query_start, alignment.query_end, alignment.query_frame) == (2, 122, -1)
    assert (alignment.length, alignment.aligned_query) == (40, P)


def test_a_notebook_gets_a_table_with_headers_as_text():
    (result,) = seedsearch.search(f">q<1>\n{P}", f">t&\x1b <b>bold</b>\n{P_WITH_INSERTION}")
    table = ElementTree.fromstring(result._repr_html_())
    cells = [cell.text for cell in table.iter("td")]
    assert table.findtext("caption") == "q<1>: 1 of 1 hits"
    assert cells[:1] + cells[2:] == ["t&\\x1b", "79.3", "93.0%", "1", "<b>bold</b>"]


def test_every_exported_name_can_be_imported():
    assert all(getattr(seedsearch, name).__doc__ for name in seedsearch.__all__)
    assert set(seedsearch.__all__) <= set(dir(seedsearch))
    assert not hasattr(seedsearch, "nothing")
