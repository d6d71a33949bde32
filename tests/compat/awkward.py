"""Seeded command lines of BLAST+ and DIAMOND, each with small and awkward inputs of its own."""

from random import Random

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement

RESIDUES = "ARNDCQEGHILKMFPSTWYV"
WEIGHTS = [78, 51, 45, 54, 19, 43, 63, 74, 22, 51, 90, 57, 22, 39, 52, 71, 58, 13, 32, 64]
CODONS = {
    residue: [codon for codon, own in standard_dna_table.forward_table.items() if own == residue]
    for residue in RESIDUES
}
IDS = [
    "s{}", "contig_{}.1", "sp|P1234{}.2|A_B", "WP_00000000{}.1", "gnl|db|g{}", "00080{}F|arrow",
    "tig{}|arrow|pilon", "hsa|g{}", "AB10000{}.1.1400", "gi|5{0}|gb|AAA1111{0}.1|", "{}7",
]  # fmt: skip
TITLES = ["", " a title", ' 5\'-end & <more>, "quoted"', " [Taxon 100] n=2"]
PARENTS = {1: 1, 2: 1, 10: 2, 11: 2, 100: 10, 101: 10, 110: 11, 111: 11}
RANKS = {1: "no rank", 2: "superkingdom", 10: "phylum", 11: "kingdom"}
NODES = "".join(
    f"{taxid}\t|\t{parent}\t|\t{RANKS.get(taxid, 'species')}\t|\t\t|\n"
    for taxid, parent in PARENTS.items()
)
SPECIES = [100, 101, 110, 111]
ENDS = "qseqid sseqid qstart qend sstart send score evalue"
"""The first columns of every table."""

_EVERY_BLAST = [
    "-max_target_seqs 2", "-max_hsps 1", "-qcov_hsp_perc 70", "-dbsize 500000", "-lcase_masking",
    "-lcase_masking -soft_masking false", "-lcase_masking -soft_masking true", "-query_loc 31-400",
    "-num_threads 1", "-culling_limit 2",
]  # fmt: skip
_OF_RESIDUES = [
    "-comp_based_stats 0", "-comp_based_stats 1", "-comp_based_stats 3", "-seg yes", "-seg no",
    "-seg '10 1.8 2.1'", "-matrix BLOSUM45 -gapopen 14", "-matrix PAM70 -gapopen 10",
    "-gapopen 9 -gapextend 2", "-xdrop_gap_final 60", "-ungapped",
]  # fmt: skip
FLAGS = {
    "blastp": [*_EVERY_BLAST, *_OF_RESIDUES, "-task blastp-fast"],
    "blastx": [*_EVERY_BLAST, *_OF_RESIDUES, "-strand minus", "-query_gencode 11"],
    "tblastn": [*_EVERY_BLAST, *_OF_RESIDUES, "-db_gencode 4"],
    "blastn": [
        *_EVERY_BLAST, "-task blastn", "-task dc-megablast", "-strand plus", "-perc_identity 95",
        "-dust no", "-soft_masking false", "-word_size 100", "-word_size 16", "-no_greedy",
        "-reward 2 -penalty -3 -gapopen 5 -gapextend 2", "-min_raw_gapped_score 300",
    ],
    "diamond": [
        "-k 2", "--top 10", "--id 85", "--query-cover 70", "--subject-cover 70", "--masking 0",
        "--min-score 200", "--comp-based-stats 0", "--dbsize 500000", "--taxonlist 10",
        "--taxon-exclude 100,11", "--taxonlist 7", "--matrix BLOSUM45 --masking 0",
        "--no-self-hits",
    ],
}  # fmt: skip
LISTS = [
    "-taxids 100,111", "-negative_taxids 101", "-taxids 7", "-negative_taxids 10", "-seqidlist ids",
    "-negative_seqidlist ids", "-seqidlist none", "-gilist gis", "-taxidlist taxa",
]  # fmt: skip
# BLAST's E-values without gaps follow another theory, and DIAMOND 2.1.3 takes one limit.
_RIVALS = {"-ungapped": {"-comp_based_stats"}, "--top": {"-k"}}
COLUMNS = {
    "blast": "qlen slen sacc saccver sallseqid stitle salltitles staxids qframe sframe qcovhsp",
    "diamond": "qlen slen sallseqid stitle salltitles qframe qcovhsp scovhsp full_sseq snum",
}


class Case:
    """`files` by name, the command that makes its database, and its search."""

    def __init__(self, seed):
        self._draw = draw = Random(seed)
        program = draw.choice([*FLAGS, "blastn"])
        name = f"diamond {draw.choice(['blastp', 'blastx'])}" if program == "diamond" else program
        query_is_dna, target_is_dna = name[-6:] in ("blastn", "blastx"), name[-1] == "n"
        query_is_dna &= name != "tblastn"
        roots = [self._protein() for _ in range(2)]
        if name == "blastn":
            roots = [self._gene(root) + "A" * draw.choice([0, 40]) for root in roots]

        flags = self._some(FLAGS[program])
        # Without the adjustment, tblastn 2.12 miscounts the length of a short subject.
        is_long = name == "tblastn" and ("stats 0" in flags or draw.random() < 0.1)
        contig = self._bases(70_000, 70_000) if is_long else ""

        def written(letters, is_dna):
            if is_dna and name != "blastn":
                letters = self._bases(20, 40) + self._gene(letters) + self._bases(20, 40)
                letters += contig
            return reverse_complement(letters) if is_dna and draw.random() < 0.4 else letters

        lone = self._bases(200, 300) if name == "blastn" else self._protein()
        queries = [self._masked(written(each, query_is_dna), query_is_dna) for each in roots]
        queries += [written(lone, query_is_dna)]
        targets = [
            written(self._relative(roots[k % 2], name == "blastn"), target_is_dna) for k in range(7)
        ]
        targets += targets[:1]
        ids = [draw.choice(IDS).format(k + 1) for k in range(len(targets))]
        headers = [id_ + draw.choice(TITLES) for id_ in ids]
        if not target_is_dna and draw.random() < 0.4:
            headers[1] = f"{ids[1]} first\x01XP_000009.1 merged"
        taxids = {id_: draw.choice(SPECIES) for id_ in [*ids[:-1], "XP_000009.1"] if "|" not in id_}
        self.files = {
            "q.fa": "".join(f">q{k}{draw.choice(TITLES)}\n{q}\n" for k, q in enumerate(queries)),
            "s.fa": "".join(f">{h}\n{t}\n" for h, t in zip(headers, targets, strict=True)),
        }
        if program == "diamond":
            self.make, self.search = self._diamond(name, flags, taxids)
        else:
            self.make, self.search = self._blast(name, flags, taxids, target_is_dna)

    def _blast(self, name, flags, taxids, is_dna):
        draw = self._draw
        self.files |= {
            "map": "".join(f"{id_} {taxid}\n" for id_, taxid in taxids.items()),
            "ids": "".join(f"{id_}\n" for id_ in taxids if id_[0] in "sWc"),
            "none": "WP_999999999.1\n",
            "gis": "52\n53\n",
            "taxa": "110\n101\n",
            "part.nal" if is_dna else "part.pal": "DBLIST db\n"
            + draw.choice(["FIRST_OID 2\nLAST_OID 6\n", "NSEQ 8\nLENGTH 900000\n", "TITLE t\n"]),
        }
        parsing = draw.choice(["", "-parse_seqids", "-parse_seqids -taxid_map map", "-taxid 100"])
        make = f"makeblastdb -in s.fa -dbtype {'nucl' if is_dna else 'prot'} -out db {parsing}"
        subject = draw.choice(["-db db", "-db part", f"-db db {draw.choice(LISTS)}"])
        if "\x01" not in self.files["s.fa"] and draw.random() < 0.2:
            subject = "-subject s.fa"
        outfmt = f"-outfmt '6 {ENDS} {self._columns('blast')}'"
        if name == "blastx":  # BLAST 2.12 divides its residues by the query's bases
            outfmt = outfmt.replace("qcovhsp", "qcovs")
        return make, f"{name} -query q.fa {subject} -evalue 1e-6 {flags} {outfmt}"

    def _diamond(self, name, flags, taxids):
        self.files |= {
            "map": "accession.version\ttaxid\n" + "".join(f"{k}\t{t}\n" for k, t in taxids.items()),
            "nodes": NODES,
        }
        has_taxa = self._draw.random() < 0.8 and len(taxids) > 1
        make = (
            "diamond makedb -p 1 --in s.fa -d db " + "--taxonmap map --taxonnodes nodes" * has_taxa
        )
        outfmt = f"-f 6 {ENDS} {self._columns('diamond')} {'staxids' * has_taxa}"
        return make, f"{name} -p 1 -q q.fa -d db.dmnd -e 1e-6 --quiet {flags} {outfmt}"

    def _some(self, flags):
        """No flag twice, which BLAST refuses."""
        chosen, seen = [], set()
        for flag in self._draw.sample(flags, self._draw.randint(0, 3)):
            names = {word for word in flag.split() if word[0] == "-" and not word[1].isdigit()}
            names |= _RIVALS.get(flag.split()[0], set())
            if not names & seen:
                chosen.append(flag)
                seen |= names
        return " ".join(chosen)

    def _columns(self, kind):
        return " ".join(self._draw.sample(COLUMNS[kind].split(), 4))

    def _bases(self, least, most):
        return "".join(self._draw.choices("ACGT", k=self._draw.randint(least, most)))

    def _protein(self):
        """With a composition of its own, and perhaps a stretch of low complexity."""
        draw = self._draw
        weights = [weight * draw.uniform(0.3, 2) for weight in WEIGHTS]
        letters = draw.choices(RESIDUES, weights, k=draw.randint(120, 260))
        if draw.random() < 0.4:
            letters[50:50] = draw.choices(draw.sample(RESIDUES, 2), k=draw.randint(8, 20))
        return "".join(letters)

    def _gene(self, protein):
        return "".join(self._draw.choice(CODONS.get(each, ["NNN"])) for each in protein)

    def _relative(self, root, is_dna):
        """Close enough for any heuristic: whole or a part, with a gap and a rare letter."""
        draw, alphabet = self._draw, "ACGT" if is_dna else RESIDUES
        share = draw.choice([0, 0.005, 0.02] if is_dna else [0, 0.02, 0.1, 0.25])
        letters = [draw.choice(alphabet) if draw.random() < share else each for each in root]
        at = draw.randrange(40, len(root) - 40)
        letters[at : at + draw.choice([0, 0, 1, 4])] = draw.choice(
            ["", "", "N" * 3, "R"] if is_dna else ["", "", "X", "B"]
        )
        return "".join(letters[draw.choice([0, 0, len(root) // 2]) :])

    def _masked(self, letters, is_dna):
        """With lower case or a run of the unknown letter, at an end or within."""
        draw = self._draw
        start = draw.choice([0, len(letters) // 3])
        end = start + draw.choice([5, 30, 45]) * (1 + 2 * is_dna * draw.randint(0, 1))
        part = letters[start:end]
        part = draw.choice([part, part.lower(), part.lower(), "XN"[is_dna] * len(part)])
        return letters[:start] + part + letters[end:]
