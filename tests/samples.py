"""Sequences with known answers, and the shipped data."""

from pathlib import Path

from Bio.Seq import reverse_complement

DATA = Path(__file__).parent.parent / "data"

P = "MGNRIPDEIVDQVQKSADIVEVIGDYVQLKKQGRNYFGLC"
P_WITH_INSERTION = P[:20] + "WWW" + P[20:]
D = (
    "ATGGGAAATCGGATACCAGATGAAATTGTGGATCAGGTGCAAAAGTCGGCAGATATCGTT"
    "GAAGTCATAGGTGATTATGTTCAATTAAAGAAGCAAGGCCGAAACTACTTTGGACTCTGT"
)
"""Encodes P."""
D_REVERSED = reverse_complement(D)
UNRELATED = "HHWCPWTCHEMWHPCCTWHNMWPHCEWTHH"

SEARCHES = {
    "blastp": (DATA / "queries.fa", DATA / "proteins.fa"),
    "blastn": (DATA / "genes.fa", DATA / "genome.fa"),
    "blastx": (DATA / "genes.fa", DATA / "proteins.fa"),
    "tblastn": (DATA / "queries.fa", DATA / "genome.fa"),
}


def fasta(path, *records):
    """Writes pairs of a header and letters, and returns the path."""
    path.write_text("".join(f">{header}\n{letters}\n" for header, letters in records), "utf-8")
    return path
