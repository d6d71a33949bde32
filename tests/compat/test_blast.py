"""The stand-ins for BLAST's searches, beside the real programs."""

import random
import re
import shlex
import sqlite3
from contextlib import closing

import pytest

from seedsearch.kernels import portable
from tests.database.programs import write_taxdb
from tests.samples import D, P, fasta

PROTEINS = "blastp -query q.faa -comp_based_stats 0 -evalue 1e-5"
BASES = "blastn -query q.fna -subject s.fna"
TRANSLATED = "-outfmt 6 -comp_based_stats F -sum_stats false -evalue 1e-9"
EVERY_COLUMN = """qseqid qgi qacc qaccver qlen sseqid sallseqid sgi sallgi sacc saccver sallacc slen
    qstart qend sstart send qseq sseq evalue bitscore score length pident nident mismatch positive
    gapopen gaps ppos frames qframe sframe btop staxid staxids stitle salltitles sstrand
    qcovs qcovhsp"""
# What names the program, and the search space, which here is not one number a query.
UNLIKE = re.compile(r"2\.1\d\.0|<\?xml.*|<BlastOutput_ref.*|<Statistics_(hsp|eff|db).*|\n(?=\Z)")


def same(ours, real, line):
    mine, theirs = (UNLIKE.sub("", side(line).rstrip()) for side in (ours, real))
    assert mine == theirs != ""


@pytest.mark.parametrize("subjects", ["-subject s.faa", "-db plain", "-db parsed"])
def test_formats_have_the_same_bytes(subjects, ours, real):
    real("makeblastdb -in s.faa -dbtype prot -out plain")
    if "parsed" in subjects:
        real("makeblastdb -in s.faa -dbtype prot -out parsed -parse_seqids -taxid 562")
    columns = " ".join(EVERY_COLUMN.split())
    for outfmt in ("5", f"'7 std {columns}'", "10"):
        same(ours, real, f"{PROTEINS} {subjects} -outfmt {outfmt}")


@pytest.mark.parametrize(
    "line",
    [
        "blastn -query q.fna -subject s.fna -outfmt 5 -evalue 1e-5",
        f"{BASES} -outfmt '6 std score sstrand' -task blastn -strand minus",
        f"{BASES} -outfmt '6 std score' -ungapped -word_size 32",
        f"{BASES} -outfmt '6 delim=; std' -reward 2 -penalty -5",
        f"blastx -query q.fna -subject s.faa {TRANSLATED}",
        f"tblastn -query q.faa -subject s.fna {TRANSLATED}",
        f"{PROTEINS} -subject s.faa -outfmt 6 -max_target_seqs 2 -matrix PAM70 -qcov_hsp_perc 90",
        f"{PROTEINS} -subject s.faa -outfmt 6 -dbsize 99999 -gapopen 9 -gapextend 2",
    ],
)
def test_defaults_and_scoring_are_the_same(line, ours, real):
    same(ours, real, line)


def test_culling_keeps_the_same_alignments(ours, real, files):
    bases = "".join(random.Random(5).choices("ACGT", k=1500))
    ranges = (0, 400), (0, 400), (50, 300), (150, 500), (330, 700), (1000, 1200), (900, 1450)
    fasta(files / "contig.fna", ("contig", bases))
    fasta(files / "genes.fna", *((f"g{n}", bases[a:b]) for n, (a, b) in enumerate(ranges)))
    for limit in (1, 2):
        line = f"blastn -query contig.fna -subject genes.fna -outfmt 6 -culling_limit {limit}"
        same(ours, real, line)


def test_two_proteins_have_every_alignment_unless_it_is_limited(ours, files):
    second = "WHCEKMPYFNTDRWGAHCLQVISYMPWKEHFC"
    fasta(files / "ab.faa", ("ab", P + second))
    fasta(files / "ba.faa", ("ba", second + P))
    line = "blastp -query ab.faa -subject ba.faa -evalue 1e-5 -outfmt '6 qstart sstart'"
    assert (ours(line), ours(line + " -max_hsps 1")) == ("1\t33\n41\t1\n", "1\t33\n")


def test_tblastx_has_no_gaps(ours):
    line = "tblastx -query q.fna -subject s.fna -evalue 1e-5 -db_gencode 11 -outfmt '6 gaps frames'"
    rows = set(ours(line).splitlines())
    assert len(rows) > 2 and all(row.startswith("0\t") for row in rows)


def test_format_0_has_two_limits(ours):
    report = ours(f"{PROTEINS} -subject s.faa -num_descriptions 2 -num_alignments 1 -line_length 9")
    assert re.findall(r"^(>?(?:sp|a|z))[| ]", report, re.MULTILINE) == ["sp", "z", ">sp"]
    assert f"Query  1   {P[:9]}  9\n" in report and "***** No hits found *****" in report


def test_a_database_wins_over_the_fasta_file_of_its_name(ours, real, files):
    real("makeblastdb -in s.fna -dbtype nucl -out s.faa")
    real("makeblastdb -in q.fna -dbtype nucl")
    line = "blastn -query q.fna -db 's.faa q.fna' -evalue 1e-5 -outfmt '6 sseqid'"
    assert ours(line).split() == ["g1", "gb|AB123456.1|", "c2"]


def test_an_alias_keeps_the_ordinals(ours, real, files):
    real("makeblastdb -in s.faa -dbtype prot -out all")
    (files / "part.pal").write_text("DBLIST all\nFIRST_OID 3\nLAST_OID 3\n")
    assert re.findall("<Hit_id>(.*)<", ours(f"{PROTEINS} -db part -outfmt 5")) == [
        "gnl|BL_ORD_ID|2"
    ]


def test_the_output_is_written_in_place_and_never_compressed(ours, files):
    with (files / "out.gz").open("w+") as held:
        ours("blastn -query q.fna -subject s.fna -outfmt 6 -out out.gz")
        assert held.read().startswith("g1\t")


def test_an_empty_query_gives_an_empty_file(ours, files):
    (files / "empty").touch()
    ours("blastn -query empty -subject s.fna -outfmt 5 -out out")
    assert (files / "out").read_text() == ""


def test_notices_go_to_the_log_alone(ours, files, monkeypatch):
    monkeypatch.setenv("SEEDSEARCH_COMPAT_LOG", "log")
    fasta(files / "gapped.fna", ("gapped", D[:60] + "--" + D[60:]))
    ours("blastn -query gapped.fna -subject s.fna")
    assert re.match(r"blastn -query gapped.fna .*\n  notice: .*gaps", (files / "log").read_text())


@pytest.mark.parametrize(
    ("line", "status", "named"),
    [
        ("blastp -query q.faa -subject s.faa -remote", 1, "-remote"),
        ("blastp -query q.faa -subject s.faa -perc_identity 9", 1, "-perc_identity"),
        ("blastp -query q.faa -subject s.faa -outfmt 11", 1, "-outfmt"),
        ("blastp -query q.faa -subject s.faa -outfmt 6_qseqid", 1, "-outfmt"),
        ("blastp -query q.faa -subject s.faa -evalue x", 1, "-evalue"),
        ("blastp -query q.faa -subject s.faa -evalue", 1, "-evalue"),
        ("blastp -query q.faa -subject s.faa -out q.faa", 1, "q.faa"),
        ("blastp -query q.faa", 1, "-db"),
        ("blastp -query MKVLAAGIV -subject s.faa", 1, "MKVLAAGIV"),
        ("blastp -query q.faa -db s.faa", 2, "s.faa"),
        ("tblastx -query q.fna -subject s.fna -sum_stats true", 1, "-sum_stats"),
        ("tblastx -query q.fna -subject s.fna -db_gencode 4", 1, "-db_gencode"),
        ("diamond blastp -q q.faa -d s.faa --frameshift 15", 1, "--frameshift"),
        ("diamond blastx -q q.fna -d s.faa --range-culling", 1, "--frameshift"),
        ("diamond blastx -q q.fna -d s.faa --long-reads --range-cover 80", 1, "--range-cover"),
        ("diamond blastp -q q.faa -d s.faa -f 6 qseqid qqual", 1, "qqual"),
        ("diamond blastp -q q.faa -d nothing", 1, "nothing"),
        ("diamond cluster -d s.faa", 1, "cluster"),
    ],
)
def test_a_failure_is_one_line_that_names_its_cause(line, status, named, cli, files):
    outcome = cli("compat", *line.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert named in outcome.err


@pytest.fixture
def with_taxa(real, files):
    (files / "map").write_text("P12345.2 562\na 9606\nz 10090\n")
    (files / "taxa").write_text("562\n10090\n7\n")
    (files / "ids").write_text("a\n")
    real("makeblastdb -in s.faa -dbtype prot -out db -parse_seqids -taxid_map map")
    return f"{PROTEINS} -db db -outfmt '6 sseqid staxids sscinames evalue'"


@pytest.mark.parametrize("flag", ["taxids 9606,562", "taxidlist taxa", "seqidlist ids"])
@pytest.mark.parametrize("sign", ["-", "-negative_"])
def test_a_list_narrows_the_database(sign, flag, with_taxa, ours, real):
    same(ours, real, f"{with_taxa} {sign}{flag}")


def test_a_taxid_covers_those_below_it_in_blasts_tree(with_taxa, ours):
    with closing(sqlite3.connect("taxonomy4blast.sqlite3")) as tree:
        tree.executescript(
            """CREATE TABLE TaxidInfo (taxid, parent);
            INSERT INTO TaxidInfo
            VALUES (1, 1), (562, 1), (40674, 1), (9605, 40674), (9606, 9605)"""
        )
    assert ours(f"{with_taxa} -taxids 40674").split()[::4] == ["a"]
    assert ours(f"{with_taxa} -taxids 1,10090 -no_taxid_expansion").split()[::4] == ["z"]


def test_blastn_finds_a_lone_word_at_any_place_and_nothing_shorter(ours, files):
    draw = random.Random(3)
    gene, spacer = "".join(draw.choices("ACGT", k=2000)), "N" * 40
    words = [(f"{size}_{at}", gene[50 * at :][:size]) for size in (27, 28) for at in range(16)]
    fasta(files / "gene.fna", ("gene", gene))
    fasta(files / "w.fna", *((id_, "N" * n + word + spacer) for n, (id_, word) in enumerate(words)))
    found = ours("blastn -query w.fna -subject gene.fna -dust no -outfmt '6 qseqid'").split()
    assert found == [id_ for id_, word in words if len(word) == 28]


@pytest.mark.parametrize(
    ("made_with", "flag"),
    [
        ("", "-negative_seqidlist ids"),
        ("", "-negative_taxids 562"),
        ("-parse_seqids", "-negative_gilist taxa"),
        ("-parse_seqids -taxid_map map", "-negative_taxids 40674"),
        ("-parse_seqids -taxid_map map -blastdb_version 4", "-negative_taxids 40674"),
        ("-parse_seqids", "-seqidlist empty"),
    ],
)
def test_a_list_that_cannot_be_followed_is_an_error(made_with, flag, with_taxa, ours, cli, files):
    (files / "empty").touch()
    ours(f"makeblastdb -in s.faa -dbtype prot -out db {made_with}")
    outcome = cli("compat", *shlex.split(f"{with_taxa} {flag}"))
    assert (outcome.status, outcome.out) == (2, "") and flag.split()[0] in outcome.err


def test_a_list_that_leaves_nothing_gives_no_hits(with_taxa, ours, real, files):
    (files / "ids").write_text("WP_999999999.1\n")
    same(ours, real, f"{PROTEINS} -db db -seqidlist ids -outfmt 7")


def test_a_protein_of_several_species_is_excluded_only_with_all(ours, files, monkeypatch):
    encode = portable.encode_header
    leaves = b"\xa4\x80\x30\x80\x02\x01\x07\x02\x01\x08\0\0\0\0"  # the taxids 7 and 8
    monkeypatch.setattr(portable, "encode_header", lambda d: encode(d)[:-4] + leaves + bytes(4))
    ours("makeblastdb -in s.faa -dbtype prot -out db -parse_seqids -taxid 7")
    line = f"{PROTEINS} -db db -outfmt '6 staxids' -negative_taxids"
    assert (ours(f"{line} 7").split(), ours(f"{line} 7,8")) == (["7;8"] * 3, "")


def test_taxa_have_their_four_names(with_taxa, ours, real, files):
    write_taxdb(files, {562: "Escherichia coli", 9606: "Homo sapiens"})
    names = "ssciname scomname sblastname sskingdom sscinames scomnames sblastnames sskingdoms"
    same(ours, real, f"{PROTEINS} -db db -outfmt '7 {names}'")
    same(ours, real, "blastdbcmd -db db -entry all -outfmt '%a %S %L %B %K %N %C'")


@pytest.mark.parametrize("key", ["NSEQ 3\nLENGTH", "STATS_NSEQ 3\nSTATS_TOTLEN", "MAX_SEQ_LENGTH"])
def test_evalues_go_by_the_length_that_an_alias_states(key, with_taxa, ours, real, files):
    (files / "stated.pal").write_text(f"DBLIST db\nMIN_SEQ_LENGTH 10\n{key} 5000000\n")
    same(ours, real, f"{PROTEINS} -db stated -outfmt 6")


def test_an_alias_may_hide_refseqs_models(ours, files):
    fasta(files / "r.faa", ("XP_000001.1 model\x01NP_000002.1 known", P), ("XP_000003.1", P))
    ours("makeblastdb -in r.faa -dbtype prot -out r -parse_seqids")
    (files / "known.pal").write_text("DBLIST r\nOID_MASK_TYPE 1\n")
    assert ours(f"{PROTEINS} -db known -outfmt '6 sallacc'") == "NP_000002\n"


def test_format_20_has_a_line_of_names(ours):
    lines = ours(f"{PROTEINS} -subject s.faa -outfmt '20 qseqid slen'").splitlines()
    assert lines[:2] == ["qseqid,slen", "q1,41"]


def test_a_stray_letter_is_skipped_with_a_warning(cli, real, files):
    fasta(files / "stray.fna", ("stray", f"{D[:30]}E{D[30:60]}XXX{D[60:]}"))
    line = "blastn -query stray.fna -subject s.fna -outfmt '6 std qlen'"
    outcome = cli("compat", *shlex.split(line))
    assert (outcome.status, outcome.out) == (0, real(line)) and "line 2: 'E'" in outcome.err


def test_the_tasks_for_short_queries_have_lax_cut_offs(ours):
    for line, evalue in (
        ("blastp -task blastp-short -query q.faa -subject s.faa", "20000"),
        (f"{BASES} -task blastn-short", "1000"),
    ):
        report = ours(f"{line} -outfmt 5")
        assert f"<Parameters_expect>{evalue}<" in report and "<Parameters_filter>F<" in report


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"{PROTEINS} -subject s.faa -matrix NONE", ": -matrix NONE"),
        (f"{PROTEINS} -subject s.faa -gapopen 20000", " -gapopen "),
        ("diamond blastp -q q.faa -d s.faa --taxonlist 2", " --taxonmap"),
        ("diamond blastp -q q.faa -d s.faa -f 102", " --taxonmap"),
    ],
)
def test_an_error_names_the_flags_of_the_program_that_was_called(line, named, cli, files):
    outcome = cli("compat", *line.split())
    assert outcome.status == 1 and named in outcome.err and "--taxon-map" not in outcome.err
