"""The real programs treat the databases that seedsearch writes as they treat their own."""

import json
import os
import re
import resource
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from seedsearch import InputError
from seedsearch.compat.databases.blast_writer import write_blast_database
from seedsearch.compat.databases.headers import Headers
from seedsearch.database.blast.names import Location
from seedsearch.database.diamond.reader import DiamondDatabase
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.reader import SequenceReader
from tests.database.programs import IDS, many, records_of, run, taxa_of
from tests.database.test_diamond import make_with_taxonomy
from tests.samples import D, P

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]
KINDS = {PROTEIN: ("p.fa", "prot", "blastp", P), DNA: ("n.fa", "nucl", "blastn", D)}


def chunks(path, alphabet=PROTEIN):
    return SequenceReader(Path(path), alphabet, type_option="", keep_final_stop=True).chunks(500)


def write(source, alphabet=PROTEIN, version=5, volume_bytes=10**9, **options):
    headers, database = Headers(alphabet, **options), Location("ours", alphabet)
    records = chunks(source, alphabet)
    write_blast_database(
        database, records, headers, title="t", version=version, volume_bytes=volume_bytes
    )
    return len(headers.taxids)


def compat(cli, line):
    outcome = cli("compat", *shlex.split(line))
    assert (outcome.status, outcome.err) == (0, "")
    return outcome.out


def assert_alike(command):
    theirs = run(command.format("theirs"))
    assert theirs and run(command.format("ours")) == theirs


@pytest.mark.parametrize("parse_ids", [False, True])
@pytest.mark.parametrize("version", [4, 5])
@pytest.mark.parametrize("alphabet", KINDS, ids=lambda alphabet: alphabet.name)
def test_blast_prints_and_finds_the_same(alphabet, version, parse_ids):
    source, kind, program, query = KINDS[alphabet]
    Path("q.fa").write_text(f">q\n{query}\n")
    flags = f"-blastdb_version {version} -taxid 7 {'-parse_seqids' * parse_ids}"
    run(f"makeblastdb -in {source} -dbtype {kind} -title t -out theirs {flags}")
    write(source, alphabet, version=version, parse_ids=parse_ids, taxid=7)
    files = {path.suffix for path in Path().glob("theirs.*")}
    files |= {f".{kind[0]}js"} if version == 5 else set()  # from BLAST 2.13 on
    assert {path.suffix for path in Path().glob("ours.*")} == files
    assert_alike("blastdbcmd -db {} -entry all -long_seqids")
    assert_alike(f"{program} -query q.fa -db {{}} -outfmt '6 std sallseqid stitle staxids slen'")
    if parse_ids:
        names = [*IDS, "P12345", "56", "m3"] if alphabet == PROTEIN else ["length_3", "NC_000913"]
        Path("ids").write_text("\n".join(names))
        ours, theirs = (
            set(run(f"blastdbcmd -db {name} -entry_batch ids -outfmt %o", check=False).split())
            for name in ("ours", "theirs")
        )
        assert ours >= theirs and len(theirs) > 0.8 * len(names)


@pytest.mark.parametrize("version", [4, 5])
def test_volumes_and_taxa(version):
    Path("many.fa").write_text(many(400, "ACDEFGHIKLMNPQRSTVWY"))
    taxid_of = {f"r{k}": 300 - k % 3 for k in range(399)}
    assert (
        write("many.fa", version=version, parse_ids=True, taxid_of=taxid_of, volume_bytes=30_000)
        == 400
    )
    assert os.path.exists("ours.02.psq") and records_of("ours") == records_of("many.fa")
    assert (
        run("blastdbcmd -db ours -entry r0,r200,r399 -outfmt '%o %T'") == b"0 300\n200 298\n399 0\n"
    )
    if version == 5:
        kept = run("blastdbcmd -db ours -taxids 299 -outfmt %o").split()
        assert sorted(map(int, kept)) == list(range(1, 399, 3))


def test_only_a_whole_database_replaces_the_old_one_and_no_other_file():
    Path("many.fa").write_text(many(200, "ACDEFGHIKLMNPQRSTVWY"))
    write("many.fa", volume_bytes=10_000, parse_ids=True)
    Path("ours.fa").write_text(f">a\n{P}\n>A again\n{P}\n")
    files = sorted(os.listdir())
    with pytest.raises(InputError, match="record 2: an earlier record has the id A too"):
        write("ours.fa", parse_ids=True)
    assert sorted(os.listdir()) == files and records_of("ours") == records_of("many.fa")
    write("ours.fa", version=4)
    assert sorted(path.suffix for path in Path().glob("ours.*")) == [".fa", ".phr", ".pin", ".psq"]


@pytest.mark.parametrize("id_", ["a|b|c", "gi|x", "sp|P12345|NAME|more", "x" * 51])
def test_an_id_that_makeblastdb_refuses_is_refused(id_):
    Path("bad.fa").write_text(f">{id_}\n{P}\n")
    run("makeblastdb -in bad.fa -dbtype prot -parse_seqids -out theirs", check=False)
    assert not os.path.exists("theirs.pin")
    with pytest.raises(InputError, match=r"^record 1: "):
        write("bad.fa", parse_ids=True)


def test_diamond_prints_and_finds_the_same(cli):
    Path("q.fa").write_text(f">q\n{P}{'Q' * 60}\n")
    run("diamond makedb -p 1 --in p.fa -d theirs")
    assert compat(cli, "diamond makedb -p 1 --in p.fa -d ours") == ""
    assert run("diamond getseq -d ours").upper() == run("diamond getseq -d theirs").upper()
    assert_alike("diamond dbinfo -d {}")
    assert_alike("diamond blastp -p 1 -q q.fa -d {} -k0 -f 6 sseqid score length slen stitle")


def test_diamond_uses_the_taxonomy_that_is_written(cli):
    make_with_taxonomy()
    names = {2: "Bacteria", 562: "Escherichia coli"}
    Path("names").write_text(
        "".join(f"{k}\t|\t{name}\t|\t\t|\tscientific name\t|\n" for k, name in names.items())
    )
    taxa = "--taxonmap map --taxonnodes nodes.dmp --taxonnames names"
    compat(cli, f"diamond makedb --in p.fa -d ours.dmnd {taxa}")
    assert taxa_of("ours") == taxa_of("db")
    tree = DiamondDatabase("ours.dmnd").taxonomy()
    assert [(tree.name(k), tree.rank(k)) for k in tree.lineage(2)[1:]] == [
        ("Bacteria", "superkingdom"),
        ("Escherichia coli", "species"),
    ]
    Path("q.fa").write_text(f">q\n{P[::-1]}\n")
    rows = run("diamond blastp -p 1 -q q.fa -d ours --taxonlist 2 -f 6 staxids sscinames")
    assert rows == b"2;562\tBacteria;Escherichia coli\n"


def test_makeblastdb_takes_several_files_and_a_map_and_prints_its_log(cli):
    Path("more.fa").write_text(f">extra one\n{P[9:]}\n")
    Path("map").write_text("extra 7\nP12345 9606\n\nm3\t562\nNP_000001.1 2\nlcl|local 3\n")
    line = "makeblastdb -in 'p.fa more.fa' -dbtype prot -parse_seqids -taxid_map map -out {}"
    ours, theirs = compat(cli, line.format("new/ours")), run(line.format("new/theirs")).decode()
    assert ours.replace("ours", "theirs").split("\n")[3:8] == theirs.split("\n")[3:8]
    assert "added 34 sequences" in ours
    assert_alike("blastdbcmd -db new/{} -entry all -outfmt '%i %T %t %l'")


@pytest.mark.parametrize(
    "flags",
    [
        "-db p -info",
        "-db n -dbtype nucl -info",
        "-db stated -info",
        "-db part -info",
        "-db p -entry all -line_length 33",
        "-db plain -entry all -outfmt '%a %o %i %t %l %T'",
        "-db p -entry m3,55,77,1ABC,P12345 -outfmt '%a;%g;%o;%i;%t;%l;%T;%X;%e;%%;%s'",
        "-db p -entry m3,AAA22222 -target_only",
        "-db n -entry NC_000913 -range 3-20 -strand minus",
        "-db n -entry_batch batch",
    ],
)
def test_blastdbcmd_prints_the_same(flags, cli):
    compat(cli, "makeblastdb -in p.fa -dbtype prot -out p -parse_seqids -taxid 7 -logfile log")
    compat(cli, "makeblastdb -in n.fa -dbtype nucl -out n -parse_seqids -blastdb_version 4")
    compat(cli, "makeblastdb -in n.fa -dbtype nucl -out plain -max_file_sz 2KB")
    Path("stated.pal").write_text("TITLE some\nDBLIST p\nNSEQ 5\nLENGTH 7777\n")
    Path("part.pal").write_text("DBLIST p\nGILIST gis\n")
    Path("gis").write_text("55\n99\n")
    Path("batch").write_text("length_8 2-5 minus\n\nlength_5 minus\nAB123456 100-\nlength_8 9-12\n")
    ours, theirs = compat(cli, f"blastdbcmd {flags}"), run(f"blastdbcmd {flags}").decode()
    assert ours == re.sub("(?m)^(>.*) $", r"\1", theirs) != ""


@pytest.mark.parametrize(
    ("line", "status", "complaint"),
    [
        ("makeblastdb -in p.fa", 1, "-dbtype is missing"),
        ("makeblastdb -in /dev/null -dbtype prot -out x", 1, "holds no sequences"),
        ("makeblastdb -in p.fa -dbtype nucl", 1, "is not a base"),
        ("makeblastdb -in p.fa -dbtype prot -parse_seqids -taxid_map n.fa", 1, "n.fa, line 1"),
        ("makeblastdb -in p.fa -dbtype prot -logfile p.fa", 1, "would overwrite"),
        ("makeblastdb -in p.fa -dbtype prot -max_file_sz 1KB -out 'a\"b'", 1, "quotation mark"),
        ("blastdbcmd -db none -info", 2, "no BLAST database"),
        ("blastdbcmd -db p -entry nothing", 1, "not found in p: nothing"),
        ("blastdbcmd -db p -entry all -outfmt %Q", 1, "has the fields"),
        ("diamond makedb --in n.fa", 1, "--db is missing"),
        ("diamond makedb --in dna.fa -d x", 1, "looks like DNA"),
    ],
)
def test_a_stand_in_refuses_in_a_line_and_leaves_no_file(line, status, complaint, cli):
    compat(cli, "makeblastdb -in p.fa -dbtype prot -out p -parse_seqids")
    Path("dna.fa").write_text(f">d\n{D}\n")
    files, outcome = sorted(os.listdir()), cli("compat", *shlex.split(line))
    assert (outcome.status, outcome.err.count("\n")) == (status, 1) and complaint in outcome.err
    assert sorted(os.listdir()) == files


def test_ids_with_bars_that_are_not_ncbis_stay_whole(cli):
    ids = ["000808F|arrow", "tig1|arrow|pilon", "a|b", "ab|", "hsa|g1", "abcd|gb|AB123456|"]
    Path("bars.fa").write_text("".join(f">{id_}\n{D}\n" for id_ in ids))
    line = "makeblastdb -in bars.fa -dbtype nucl -parse_seqids -out {}"
    compat(cli, line.format("ours")), run(line.format("theirs"))
    assert_alike("blastdbcmd -db {} -entry all -outfmt '%i %a'")
    assert compat(cli, "blastdbcmd -db ours -entry tig1|arrow|pilon,hsa|g1 -outfmt %o") == "1\n4\n"


def test_a_map_finds_silvas_ids_and_other_versions(cli):
    ids = ["AB100000.1.1400", "AB100001.2.1401", "AB100002.2", "contig.1", "contig.2", "gnl|db|t"]
    Path("silva.fa").write_text("".join(f">{id_}\n{D}\n" for id_ in ids))
    Path("map").write_text("AB100000 5\nAB100001.1 6\nAB100002.1 7\ncontig.1 8\nt 9\n")
    line = "makeblastdb -in silva.fa -dbtype nucl -parse_seqids -taxid_map map -out {}"
    compat(cli, line.format("ours")), run(line.format("theirs"))
    assert_alike("blastdbcmd -db {} -entry all -outfmt %T")
    Path("map").write_text("other 5\n")
    outcome = cli("compat", *line.format("ours").split())
    assert outcome.status == 0 and "no record has an id of map" in outcome.err


@pytest.mark.parametrize("version", [4, 5])
def test_an_entry_is_looked_up_without_reading_other_headers(version, cli):
    Path("many.fa").write_text(
        many(300, "ACDEFGHIKLMNPQRSTVWY") + f">gi|55|ref|NP_000001.1|\n{P}\n"
    )
    flags = f"-parse_seqids -max_file_sz 20KB -blastdb_version {version}"
    run(f"makeblastdb -in many.fa -dbtype prot -out db {flags}")
    Path("db.00.phr").write_bytes(bytes(os.path.getsize("db.00.phr")))
    line = "blastdbcmd -db db -entry r299,none,55,NP_000001 -outfmt %o"
    outcome = cli("compat", *line.split())
    assert outcome.out.split() == ["299", "300", "300"] and "not found in db: none" in outcome.err


def test_databases_are_listed_alike_and_described_in_json(cli):
    compat(cli, "makeblastdb -in p.fa -dbtype prot -out in/p -title some")
    compat(cli, "makeblastdb -in n.fa -dbtype nucl -out in/n -max_file_sz 2KB")
    line = "blastdbcmd -list in -list_outfmt '%f %p %t %d %l %n %v'"
    assert sorted(compat(cli, line).splitlines()) == sorted(run(line).decode().splitlines())
    facts = json.loads(Path("in/p.pjs").read_text())
    assert facts["description"] == "some"
    assert facts["number-of-sequences"] == len(records_of("p.fa")) + 1  # and the lone stop
    assert facts["bytes-total"] == sum(os.path.getsize(f"in/{name}") for name in facts["files"])


def test_several_runs_may_make_one_database_at_once():
    def make(_):
        return write("p.fa", parse_ids=True)

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(make, range(48)))) == 1
    assert not [name for name in os.listdir() if name.startswith(".")]
    assert run("blastdbcmd -db ours -entry P12345 -outfmt %a") == b"P12345.2\n"


def test_a_full_disk_is_one_line():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    line = "makeblastdb -in p.fa -dbtype prot -out x"
    words = ["-m", "seedsearch.cli.stand_in", *line.split()]
    done = subprocess.run([sys.executable, *words], capture_output=True, preexec_fn=limit)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert sorted(os.listdir()) == ["n.fa", "p.fa"]
