"""A small tree, and families of proteins whose members are spread over it."""

from random import Random
from typing import NamedTuple

import pytest

from tests.simulation import RESIDUES, draw, mutate

TREE = {
    1: (1, "no rank", "root"),
    131567: (1, "no rank", "cellular organisms"),
    2: (131567, "superkingdom", "Bacteria"),
    561: (2, "genus", "Escherichia"),
    562: (561, "species", "Escherichia coli"),
    83333: (562, "no rank", "Escherichia coli K-12"),
    1386: (2, "genus", "Bacillus"),
    1423: (1386, "species", "Bacillus subtilis"),
    2759: (131567, "superkingdom", "Eukaryota"),
    33208: (2759, "kingdom", "Metazoa"),
    9606: (33208, "species", "Homo sapiens"),
    10090: (33208, "species", "Mus musculus"),
    55087: (33208, "genus", "Bacillus"),
    10239: (1, "superkingdom", "Viruses"),
}
MERGED = {662101: 562}


def ancestors(taxid):
    return {taxid, *(ancestors(TREE[taxid][0]) if taxid != 1 else ())}


def write_dump(folder, tree=TREE):
    def write(name, rows):
        (folder / name).write_text("".join("\t|\t".join(map(str, r)) + "\t|\n" for r in rows))

    folder.mkdir()
    write("nodes.dmp", [(taxid, parent, rank, "") for taxid, (parent, rank, _) in tree.items()])
    names = [(taxid, name, "", "scientific name") for taxid, (_, _, name) in tree.items()]
    write("names.dmp", [(9606, "human", "", "genbank common name"), *names])
    write("merged.dmp", MERGED.items())
    return folder


class Sample(NamedTuple):
    """`taxa` has each target's taxid, or 0, by its id."""

    queries: object
    targets: object
    taxon_map: object
    taxonomy: object
    taxa: dict
    letters: dict

    @property
    def options(self):
        return "--taxonomy", self.taxonomy, "--taxon-map", self.taxon_map

    def fasta(self, path, keep=lambda taxid: True, header="{id}"):
        path.write_text(
            "".join(
                f">{header.format(id=id_, taxid=taxid)}\n{self.letters[id_]}\n"
                for id_, taxid in self.taxa.items()
                if keep(taxid)
            )
        )
        return path


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    rng, folder = Random(16), tmp_path_factory.mktemp("taxa")
    founders = [draw(rng, RESIDUES, 150) for _ in range(25)]
    letters, taxa = {}, {}
    for number in range(120):
        id_, founder = f"WP_{number:09}.1", founders[number % 24]
        copy = mutate(rng, RESIDUES, founder, rng.choice([0.05, 0.1, 0.3]))
        letters[id_] = copy[:40].lower() + copy[40:]
        taxa[id_] = rng.choice([0, 562, 562, 83333, 83333, 1423, 9606, 10090, 10239])
    (folder / "queries.fa").write_text("".join(f">q{k}\n{q}\n" for k, q in enumerate(founders)))
    lines = [f"{id_[:-2]}\t{id_}\t{taxid}\t7\n" for id_, taxid in taxa.items() if taxid]
    (folder / "map").write_text("accession\taccession.version\ttaxid\tgi\n" + "".join(lines))
    paths = (folder / name for name in ("queries.fa", "targets.fa", "map"))
    in_order = dict(sorted(TREE.items()))  # as DIAMOND needs them
    made = Sample(*paths, write_dump(folder / "taxdump", in_order), taxa, letters)
    made.fasta(made.targets)
    return made
