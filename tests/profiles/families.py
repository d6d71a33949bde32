"""Simulated families, whose remote members only a profile can tell from chance."""

import io
from functools import cache
from random import Random

import seedsearch
from tests.pipeline.rows import as_fasta
from tests.simulation import RESIDUES, back_translate, draw

_KINDS = ("ILVM", "ILVFM", "FYW", "DEKRQ", "DENS", "KRQ", "STA", "AGS", "G", "P", *[RESIDUES] * 6)


def family(rng, length=130, lineages=6, steps=5):
    """A root, then lineages that drift from it. Each site keeps to residues of its own kind."""
    sites = [rng.choice(_KINDS) for _ in range(length)]
    members = [root := "".join(draw(rng, site, 1) for site in sites)]
    for _ in range(lineages):
        member = root
        for _ in range(steps):
            pairs = zip(member, sites, strict=True)
            member = "".join(draw(rng, site, 1) if rng.random() < 0.5 else a for a, site in pairs)
            cut = rng.randrange(20, length - 20)
            members.append(
                member[:cut] + draw(rng, RESIDUES, rng.randint(0, 4)) + member[cut + 2 :]
            )
    return members


@cache
def inputs(translated=False):
    """Queries q0 to q2 have the families f0_ to f2_, and `lonely` has none. d is for decoys."""
    rng = Random(1)
    families = [family(rng, length) for length in (60, 70, 80)]
    queries = {"q0": families[0][0], "lonely": draw(rng, RESIDUES, 90)}
    queries |= {"q1": families[1][0], "q2": families[2][0]}
    targets = {f"f{k}_{n}": text for k in range(3) for n, text in enumerate(families[k][1:])}
    targets |= {f"d{n}": draw(rng, RESIDUES, 150) for n in range(200)}
    if translated:
        complement = str.maketrans("ACGT", "TGCA")
        for number, (name, protein) in enumerate(targets.items()):
            gene = "A" * (number % 3) + back_translate(rng, protein)
            targets[name] = gene[::-1].translate(complement) if number % 2 else gene
    return as_fasta(queries, "q"), as_fasta(targets, "t")


def output(queries, database, format="tsv", **options):
    text = io.StringIO()
    columns = "std score round btop" if format == "tsv" else None
    seedsearch.write(seedsearch.search(queries, database, **options), text, format, columns=columns)
    return text.getvalue()
