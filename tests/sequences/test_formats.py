import io
import shutil
import subprocess
import tarfile
import zipfile

import pytest

ROW = "q\tt\t93.023\t43\t0\t1\t1\t40\t1\t43\t4.68e-90\t79.3\n"


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, ">a\nMKL\n")
    return content.getvalue()


def tarred():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.fa"))
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped("word/document.xml"), "a Word"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "a Word"),
        (zipped("xl/workbook.xml"), "an Office document"),
        (zipped("a.fa"), "a zip archive"),
        (tarred(), "a tar archive"),
        (b"{\\rtf1\\ansi\n>a\\\nMKL}", "a rich text"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"\n<!DOCTYPE html>\n<html\n>Not found", "a web page"),
        (b'<?xml version="1.0"?>\n<Error>', "XML"),
        (b'{"error": "API rate limit exceeded"}', "JSON"),
        (b"version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer"),
        (ROW.encode(), "a table of hits"),
        (b"# BLASTP 2.12.0+\n" + ROW.encode(), "a BLAST report"),
        (b"BLASTN 2.12.0+\n\n>t\nLength=3\n", "a BLAST report"),
        (b"@HD\tVN:1.6\n", "a SAM, BAM or CRAM file; export its reads with `samtools fastq '"),
        (b"CLUSTAL W\n\na MKL\n", "an alignment in Clustal format"),
        (b"# STOCKHOLM 1.0\na MKL\n//\n", "an alignment in Stockholm format"),
        (b" 2 3\na MKL\nb MKL\n", "an alignment in PHYLIP format"),
        (b">P1;CRAB\nalpha crystallin\nMDITIHNPLI*\n", "in PIR format"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named(refusal, content, cause):
    assert f"my file: expected FASTA or other sequences, but this is {cause}" in refusal(content)


@pytest.mark.parametrize(
    "text", ["Not Found", "Forbidden", "404: Not Found", "no such entry", "a\tMKLEEP", "P69905"]
)
def test_words_are_not_read_as_letters(refusal, text):
    assert refusal(text.encode()).startswith("my file, line 1")


def test_a_header_that_only_resembles_pir(read):
    assert read(b">P1;size=10\nMKL \n") == [("P1;size=10", "MKL")]


@pytest.mark.parametrize("text", ["SIINFEKL\nGILGFVFTL\nNLVPMVATV\n", "ACGTACGTAC\nTTGACCATGA\n"])
def test_a_list_without_headers_is_not_joined(refusal, text):
    assert "could be one sequence or several" in refusal(text.encode())


def test_a_title_that_could_be_a_peptide_is_not_skipped(read, refusal):
    assert "line 1: 'SIINFEKL' could be a title or a sequence" in refusal(b"SIINFEKL\n>a\nMKL\n")
    assert read(b"PROTEINS\n>a\nMKL\n") == read(b"#SIINFEKL\n>a\nMKL\n") == [("a", "MKL")]


@pytest.mark.parametrize(
    ("making", "names"),
    [
        ("makeblastdb -dbtype prot -in a.fa -out db", ["db", "db.pin", "db.psq"]),
        ("diamond makedb --threads 1 --in a.fa -d db", ["db", "db.dmnd"]),
        ("mmseqs createdb a.fa db", ["db"]),
    ],
)
def test_the_command_given_for_a_database_exports_it(
    read, refusal, tmp_path, monkeypatch, making, names
):
    if not shutil.which(program := making.split()[0]):
        pytest.skip(f"{program} is not installed")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.fa").write_text(">a\nMGNRIPDEIV\n")
    subprocess.run(making.split(), check=True, capture_output=True)
    for name in names:
        subprocess.run(refusal(name).split("`")[1], shell=True, check=True, capture_output=True)
        assert read("sequences.fa") == [("a", "MGNRIPDEIV")]
        (tmp_path / "sequences.fa").unlink()


def test_fasta_beside_its_blast_database_is_read(read, tmp_path):
    (tmp_path / "my file.pin").touch()
    assert read(b">a\nMKL\n") == [("a", "MKL")]
