"""Versions, installation, and the command lines that common pipelines use."""

import os
import re
import subprocess

import pytest

from seedsearch.compat.programs import EXECUTABLES

P, N = "-query q.faa -db s.faa -num_threads 2", "-query q.fna -db s.fna -num_threads 2"
X, T = "-query q.fna -db s.faa", "-query q.faa -db s.fna"
DP, DX = "diamond blastp --db s --query q.faa --threads 1", "diamond blastx -d s -q q.fna -p 1"
ABRICATE = """-evalue 1E-20 -culling_limit 1 -max_target_seqs 10000 -outfmt '6 qseqid qstart qend
    qlen sseqid sstart send slen sstrand evalue length pident gaps gapopen stitle'"""
AMRFINDER = """-comp_based_stats 0 -seg no -max_target_seqs 10000 -dbsize 10000 -evalue 1e-10
    -word_size 5 -mt_mode 1 -outfmt '6 qseqid sseqid qstart qend qlen sstart send slen qseq sseq'"""
KAPTIVE = (
    "-outfmt '6 qseqid sseqid qstart qend sstart send evalue bitscore length pident qlen qseq sseq'"
)
COMMAND_LINES = {
    "Prokka": [
        f"blastp {P} -evalue 1e-09 -qcov_hsp_perc 80 -num_descriptions 1 -num_alignments 1 -seg no"
    ],
    "Bakta": [
        f"""{DP} --id 80 --query-cover 80 --subject-cover 80 --max-target-seqs 1 --evalue 1e-6
        --masking 0 --comp-based-stats 0 --ultra-sensitive --tmpdir . --block-size 3
        --index-chunks 1 --load-threads 2 --outfmt 6 qseqid sseqid qlen slen length pident evalue
        bitscore stitle qstart qend sstart send full_sseq""",
        f"{DX} --strand plus --query-gencode 11 --frameshift 15 --fast --outfmt 5",
        """blastn -query q.fna -subject s.fna -culling_limit 1 -evalue 1E-5
        -outfmt '6 qseqid qstart qend qlen sseqid sstart send length nident sstrand'""",
    ],
    "ABRicate": [
        f"blastn {N} -task blastn -dust no -perc_identity 80 {ABRICATE}",
        f"blastx {X} -task blastx-fast -seg no {ABRICATE}",
    ],
    "mlst": [
        f"""blastn {N} -ungapped -dust no -word_size 32 -max_target_seqs 100000 -perc_identity 95
        -evalue 1E-20 -outfmt '6 sseqid slen length nident qseqid qstart qend qseq sstrand'"""
    ],
    "Roary": [f"blastp {P} -evalue 1E-6 -max_target_seqs 2000 -outfmt 6"],
    "Panaroo": [f"{DP} --max-target-seqs 1000 --masking 1"],
    "OrthoFinder": [f"{DP} --more-sensitive --quiet -e 0.001 --ignore-warnings"],
    "Proteinortho": [f"{DP} -e 1e-05 --quiet --sensitive", f"tblastx {N} -evalue 1e-05 -outfmt=6"],
    "Kaptive": [
        f"blastn {N} -task blastn {KAPTIVE}",
        f"tblastn {T} -db_gencode 11 -seg no {KAPTIVE}",
    ],
    "staramr": [
        f"""blastn {N} -evalue 0.001
        -outfmt '6 qseqid sseqid pident length qstart qend sstart send slen qlen
        sstrand sseq qseq'"""
    ],
    "RGI": [
        f"blastn {N} -perc_identity 96 -strand both -outfmt 5",
        f"{DP} --xml-blord-format --salltitles --quiet --more-sensitive --outfmt 5 -c 1",
    ],
    "AMRFinderPlus": [
        f"blastp {P} -task blastp-fast {AMRFINDER}",
        f"blastx {X} -query_gencode 11 {AMRFINDER}",
        f"""tblastn -query q.faa -subject s.fna -task tblastn-fast -threshold 100 -window_size 15
        -db_gencode 11 {AMRFINDER}""",
    ],
    "eggNOG-mapper": [
        f"{DP} --sensitive --iterate -e 0.001 --top 3 --algo ctg --outfmt 6 qseqid qcovhsp scovhsp",
        f"""{DX} --iterate --max-target-seqs 0 --max-hsps 0 --min-score 60 --matrix BLOSUM80
        --gapopen 10 --gapextend 1""",
    ],
    "BUSCO": [f"tblastn {T} -evalue 0.001 -outfmt 7"],
    "QIIME 2": [
        """blastn -query q.fna -subject s.fna -evalue 0.001 -strand both -perc_identity 80.0
        -qcov_hsp_perc 80.0 -max_target_seqs 10 -outfmt 6"""
    ],
    "ResFinder": [
        """blastn -subject s.fna -query q.fna -perc_identity 80.0 -max_target_seqs 50000 -dust no
        -outfmt 5"""
    ],
    "antiSMASH": [f"{DP} --id 30 --compress 0 --max-target-seqs 10000 --evalue 1e-05 --outfmt tab"],
}


@pytest.mark.parametrize("pipeline", COMMAND_LINES)
def test_a_pipelines_command_lines_find_the_query(pipeline, ours):
    ours("makeblastdb -in s.faa -dbtype prot -hash_index -logfile /dev/null")
    ours("makeblastdb -in s.fna -dbtype nucl -title s -blastdb_version 4")
    ours("diamond makedb --in s.faa --db s")
    for line in COMMAND_LINES[pipeline]:
        assert re.search(r"\b[qg]1\t|<Hsp>|Score = ", ours(line))


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("blastp -version", r"\Ablastp: 2\.17\.0\+\n Package: blast 2\.17\.0"),
        ("makeblastdb -version", r"\Amakeblastdb: 2\.17\.0\+\n"),
        ("blastn -h", r"\nDESCRIPTION\n   Nucleotide-Nucleotide BLAST 2\.17\.0\+\n"),
        ("blastx -help", r"(?s)\n -num_threads .*\n -mt_mode "),
        ("diamond version", r"\Adiamond version 2\.2\.0\n"),
        ("diamond --version", r"\Adiamond version 2\.2\.0\n"),
        ("diamond help", r"\Adiamond v2\.2\.0\b"),
    ],
)
def test_a_version_is_in_the_form_that_pipelines_parse(line, pattern, ours):
    assert re.search(pattern, text := ours(line)) and "seedsearch" in text


def test_installed_scripts_take_standard_input(cli, files):
    folder = files / "a folder/bin"
    for _ in range(2):
        assert cli("compat", "--install", folder).status == 0
    assert sorted(os.listdir(folder)) == sorted(EXECUTABLES)
    (files / "numpy.py").write_text("raise SystemExit('a file of the pipeline was imported')")
    command = [folder / "blastp", "-subject", "s.faa", "-outfmt", "6 qlen", "-evalue", "1e-5"]
    done = subprocess.run(command, input=b">q\nMGNRIPDEIVDQVQKSADIVEV*", capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"23\n" * 3, b"")


@pytest.mark.parametrize("is_link", [False, True])
def test_installing_overwrites_nothing_of_anothers(is_link, cli, tmp_path):
    path = tmp_path / "diamond"
    path.symlink_to("missing") if is_link else path.write_text("#!/bin/sh\n")
    outcome = cli("compat", "--install", tmp_path)
    assert outcome.status == 1 and str(path) in outcome.err
    assert os.listdir(tmp_path) == ["diamond"] and (is_link or path.read_text() == "#!/bin/sh\n")
