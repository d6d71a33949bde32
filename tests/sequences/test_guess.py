import pytest

from seedsearch.errors import SeedsearchWarning
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.reader import SequenceReader

pytestmark = pytest.mark.filterwarnings("error")

P = "MGNRIPDEIVDQVQKSADIVEVIGDYVQLKKQGRNYFGLC"
D = "ATGGGAAATCGGATACCAGATGAAATTGTGGATCAGGTGCAAAAGTCGGCAGATATCGTT"


def guess(letters):
    with SequenceReader(f">a\n{letters}", None, type_option="--db-type") as reader:
        return reader.alphabet


@pytest.mark.parametrize(
    "letters",
    [D, D.lower().replace("t", "u"), "A" * 9, "N" * 9, D + "X" * 99, "GTGYCAGCMGCCGCGGTAA"],
)
def test_dna(letters):
    assert guess(letters) is DNA


@pytest.mark.parametrize(
    "letters", [P, "MYIYD" + "TG" * 56 + "TVSLE", "SIINFEKL", "DYKDDDDK", "HHHHHH", "GGAGQ" * 20]
)
def test_protein(letters):
    assert guess(letters) is PROTEIN


@pytest.mark.parametrize(
    ("letters", "alphabet"),
    [("GARTAYGGNWSNATHGC", DNA), ("GAGAGS" * 20, PROTEIN), ("CNGRCG", PROTEIN)],
)
def test_a_doubtful_guess_gets_a_notice(letters, alphabet):
    with pytest.warns(SeedsearchWarning, match="could be DNA or protein.*--db-type"):
        assert guess(letters) is alphabet


@pytest.mark.parametrize(
    "letters", ["GGIGARTAYGGIWSIATHGC", "TAIACYTCIGGRTGICCRAARAAYCA", "AARTAYGTIGARGTIAAYGG"]
)
def test_a_primer_with_inosine(letters):
    assert guess(letters) is DNA


@pytest.mark.parametrize("letters", ["GATIC", "AAGIGILTV", "TAGIGNACT", "I" * 20, "GAI" * 3 + "II"])
def test_a_peptide_with_isoleucine(letters):
    assert guess(letters) is PROTEIN


def test_a_long_primer_that_is_half_codes():
    with pytest.warns(SeedsearchWarning, match="could be DNA or protein"):
        assert guess("ARCYGSTWAKCMGBTDAHCVGATC") is DNA


def test_the_first_record_does_not_decide(read):
    assert read(f">a\nGATTACA\n>b\n{P}\n") == [("a", "GATTACA"), ("b", P)]


def test_a_long_header_does_not_use_up_the_sample():
    with SequenceReader(f">{'x' * 2_000_000}\n{D}", None, type_option="") as reader:
        assert reader.alphabet is DNA


def test_a_stray_letter_does_not_turn_dna_into_protein(refusal):
    assert "line 3, record a: 'E' is not a base" in refusal(f">a\n{D}\nE{D}")


def test_a_late_protein_among_dna(read, refusal):
    content = (f">d\n{D * 20}\n" * 1200 + f">p\n{P}\n").encode()
    message = refusal(content)
    assert message.startswith("my file, line 2402, record p: 'P' is not a base")
    assert message.endswith("--db-type protein")
    assert len(read(content, PROTEIN)) == 1201


def test_late_dna_among_proteins(read, refusal):
    content = (f">p\n{P * 30}\n" * 1200 + f">d\nR{D}\n").encode()
    message = refusal(content)
    assert message.startswith("my file, record d: this is DNA among proteins")
    assert message.endswith("--db-type protein")
    assert len(read(content, PROTEIN)) == 1201


@pytest.mark.parametrize("letters", ["A" * 99, "N" * 99, "TG" * 56, "GAGAGT" * 20, "GATTACA"])
def test_simple_proteins_do_not_contradict_the_guess(read, letters):
    assert read(f">a\n{P * 9}\n>b\n{letters}")[1] == ("b", letters)
