"""Real pipelines make the same calls on the stand-ins alone as on the real programs."""

import shutil
from functools import partial

import pytest
from Bio import SeqIO

from benchmarks.harness import clients
from tests.samples import DATA, fasta


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    return clients.path_with_stand_ins(tmp_path_factory.mktemp("path") / "bin")


@pytest.fixture
def both_calls(stand_ins, tmp_path):
    return lambda client: [
        client(clients.Workplace(tmp_path / name, path, threads=1))
        for name, path in (("real", "/usr/bin"), ("ours", stand_ins))
    ]


@pytest.fixture
def same_calls(both_calls):
    def check(client):
        real, ours = both_calls(client)
        assert ours == real
        return ours

    return check


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


@needs("proteinortho6.pl", "diamond", "blastp")
@pytest.mark.parametrize("mode", ["blastp+", "diamond"])
def test_proteinortho(mode, same_calls, tmp_path):
    records = [(each.id, str(each.seq)) for each in SeqIO.parse(DATA / "queries.fa", "fasta")]
    first = fasta(tmp_path / "a.faa", *((f"a{n}", each[1]) for n, each in enumerate(records)))
    changed = (letters.replace("L", "I").replace("K", "R")[5:] for _, letters in records)
    second = fasta(tmp_path / "b.faa", *((f"b{n}", each) for n, each in enumerate(changed)))
    assert len(same_calls(lambda place: clients.proteinortho(place, mode, first, second))) > 3


@needs("kaptive.py")
def test_kaptive(same_calls, tmp_path):
    loci = SeqIO.parse(clients.KAPTIVE_LOCI / "Klebsiella_o_locus_primary_reference.gbk", "genbank")
    chosen = [next(loci), next(loci)]
    SeqIO.write(chosen, tmp_path / "loci.gbk", "genbank")
    letters = str(chosen[1].seq)
    assembly = fasta(tmp_path / "asm.fasta", ("a", letters[:3000]), ("b", letters[3000:-900]))
    calls = same_calls(partial(clients.kaptive, assembly=assembly, loci=tmp_path / "loci.gbk"))
    assert len(calls) > 5


@needs("run_resfinder.py")
def test_resfinder(same_calls, tmp_path):
    genes = tmp_path / "genes"
    genes.mkdir()
    source = clients.RESFINDER_GENES
    for path in (source / "sulphonamide.fsa", *source.glob("*.txt")):
        shutil.copy(path, genes)
    (genes / "config").write_text("sulphonamide\tSulphonamide\tgenes\n")
    gene = next(SeqIO.parse(genes / "sulphonamide.fsa", "fasta")).seq.reverse_complement()
    genome = fasta(tmp_path / "genome.fa", ("contig", f"ACGTTT{gene[:300]}{gene[301:]}ACGT"))
    assert len(same_calls(partial(clients.resfinder, genome=genome, genes=genes))) == 1


@needs("prokka")
def test_prokka(both_calls, tmp_path):
    """blastp misses the ribosomal protein L10."""
    proteins = SeqIO.parse(DATA / "proteins.fa", "fasta")
    named = ((each.id, f"~~~gene~~~enzyme {each.id}~~~", each.seq) for each in proteins)
    database = fasta(tmp_path / "p.fa", *((f"{id_} {title}", seq) for id_, title, seq in named))
    real, ours = (
        {(tag, product) for tag, _, product in calls if product.startswith("enzyme")}
        for calls in both_calls(
            partial(clients.prokka, genome=DATA / "genome.fa", proteins=database)
        )
    )
    assert set() < real < ours
    assert {product.rpartition("|")[2] for _, product in ours - real} == {"RL10_UREP2"}
