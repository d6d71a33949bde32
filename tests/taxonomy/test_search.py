"""Searching by taxon, and what is reported of taxa."""

import pickle
import re
from collections import Counter
from random import Random

import pytest

import seedsearch
from seedsearch.database import block, derived
from seedsearch.machine import MemoryLimit
from tests.pipeline.rows import search
from tests.runners.test_same_output import inputs, output
from tests.samples import DATA
from tests.simulation import BASES, draw
from tests.taxonomy.conftest import TREE, ancestors, write_dump

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")

COLUMNS = "--columns", "std,staxids,sscinames,slineage"


@pytest.fixture(scope="module")
def stored(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored") / "db"
    seedsearch.index(sample.targets, folder, taxonomy=sample.taxonomy, taxon_map=sample.taxon_map)
    return folder


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        (["--taxa", "2"], {562, 83333, 1423}),
        (["--taxa", "Mus musculus"], {10090}),
        (["--taxa", "561,viruses", "--taxa", "9606"], {562, 83333, 10239, 9606}),
        (["--exclude-taxa", "Metazoa"], {0, 562, 83333, 1423, 10239}),
        (["--taxa", "2", "--exclude-taxa", "83333"], {562, 1423}),
    ],
)
def test_a_filter_gives_the_search_of_those_targets(options, kept, sample, stored, cli, tmp_path):
    command = "search", sample.queries, "--max-hits", 1, "--mask-lowercase"
    expected = cli(*command, sample.fasta(tmp_path / "few.fa", kept.__contains__)).out
    tagged = sample.fasta(tmp_path / "tagged.fa", header="{id} OX={taxid}")
    without = Counter(sample.taxa.values())[0]
    for database in ([sample.targets, *sample.options], [stored], [tagged, *sample.options[:2]]):
        outcome = cli(*command, *database, *options)
        assert outcome.out == expected != ""
        assert outcome.err.count(f": of 120 targets, {without} have no taxon\n") == 1


@pytest.mark.parametrize(
    ("program", "preset"),
    [("blastp", "default"), ("blastp", "exact"), ("blastn", "default"), ("tblastn", "default")],
)
def test_a_filter_on_the_shards_of_a_stored_index(program, preset, squeeze, tmp_path, monkeypatch):
    queries, targets = inputs(program)
    records = [
        record.replace("\n", f" OX={(562, 9606, 10239)[k % 3]}\n", 1)
        for k, record in _records(targets)
    ]
    few = "".join(record for record in records if "OX=9606" not in record)
    expected = output(queries, few, preset=preset)
    budgets = squeeze(shard_letters=4000)
    monkeypatch.setattr(derived, "_LEAST_SHARE_FOR_STORED_INDEX", 0)
    stored = seedsearch.index("".join(records), tmp_path / "db", translate=program == "tblastn")
    options = {"taxa": [2, 10239], "taxonomy": write_dump(tmp_path / "dump")}
    assert output(queries, stored, preset=preset, **options) == expected
    assert budgets[0].stored == (preset == "default") and budgets[0].blocks > 1


def _records(fasta):
    return enumerate(f">{record}" for record in fasta.split(">")[1:])


def test_a_filter_on_a_stored_index_under_the_two_hit_rule(sample, stored, tmp_path):
    (tmp_path / "rule.toml").write_text('taxa = [2, "Viruses"]\n[protein]\nrule = "two-hit"')
    options = {"config": tmp_path / "rule.toml", "taxonomy": sample.taxonomy}
    expected = search(sample.queries, sample.targets, taxon_map=sample.taxon_map, **options)
    assert search(sample.queries, stored, **options) == expected != []


def test_columns_however_the_database_is_stored(sample, stored, cli, tmp_path, monkeypatch):
    expected = cli("search", sample.queries, sample.targets, *sample.options, *COLUMNS).out
    rows = [line.split("\t") for line in expected.splitlines()]
    assert [int(row[12]) for row in rows] == [sample.taxa[row[1]] for row in rows]
    assert {tuple(row[12:]) for row in rows} >= {
        ("0", "N/A", "N/A"),
        ("10239", "Viruses", "Viruses"),
        ("1423", "Bacillus subtilis", "cellular organisms;Bacteria;Bacillus;Bacillus subtilis"),
    }
    monkeypatch.setattr(block, "BLOCK_LETTERS", 5000)
    assert cli("index", stored, "-o", tmp_path / "again").status == 0
    for database in (stored, tmp_path / "again"):
        assert cli("search", sample.queries, database, *COLUMNS).out == expected
    monkeypatch.setattr(MemoryLimit, "available", lambda _: 0)
    monkeypatch.setattr("seedsearch.database.held.MIN_WORKING_BYTES", 9000)
    command = "search", sample.queries, sample.targets, *sample.options, *COLUMNS, "--taxa", 1
    assert [line.split("\t")[12:] for line in cli(*command).out.splitlines()] == [
        row[12:] for row in rows if row[12] != "0"
    ]


def test_a_database_without_taxa_beside_one_with_them(sample, stored, cli, tmp_path):
    plain = sample.fasta(tmp_path / "plain.fa", header="plain{id}")
    assert cli("index", plain, stored, plain, "-o", tmp_path / "db").status == 0
    for databases in ([plain, stored, plain], [tmp_path / "db"]):
        flags = [f"--db={each}" for each in databases]
        lines = cli("search", sample.queries, *flags, "--columns", "sseqid,sscinames").out
        names = dict(line.split("\t") for line in lines.splitlines())
        assert len(names) == 240
        assert names == {id_: TREE.get(sample.taxa.get(id_), ["N/A"])[-1] for id_ in names}


def test_an_open_database_is_not_changed_by_a_search(sample):
    database = seedsearch.Database.open(sample.targets)
    labelled = next(seedsearch.search(sample.queries, database, taxon_map=sample.taxon_map))
    assert any(hit.target_taxids for hit in pickle.loads(pickle.dumps(labelled)).hits)
    assert not any(h.target_taxids for h in next(seedsearch.search(sample.queries, database)).hits)


@pytest.mark.parametrize("top", [None, 0, 60])
def test_lowest_common_ancestors(top, sample, stored, cli):
    expected = []
    for result in seedsearch.search(sample.queries, stored):
        least = result.hits and max(hit.bitscore for hit in result.hits)
        least = least and least * (1 - (10 if top is None else top) / 100)
        taxa = [sample.taxa[hit.target_id] for hit in result.hits if hit.bitscore >= least]
        shared = set.intersection(*map(ancestors, filter(None, taxa))) if any(taxa) else ()
        taxid = max(shared, key=lambda each: len(ancestors(each)), default=0)
        _, rank, name = TREE.get(taxid, (0, "no rank", "unclassified"))
        expected.append([result.query_id, str(taxid), name, rank])
    options = [] if top is None else ["--top", top]
    lines = cli("search", sample.queries, stored, "--format", "lca", *options).out.splitlines()
    assert [line.split("\t")[:2] + line.split("\t")[3:] for line in lines] == expected
    assert lines[-1] == "q24\t0\t0\tunclassified\tno rank"


def test_an_excluded_taxon_of_a_merged_record_has_no_vote(sample, cli, tmp_path):
    letters = next(iter(sample.letters.values()))
    (tmp_path / "nr.fa").write_text(f">XP_000001.1 one\x01XP_000002.1 two\n{letters}\n")
    (tmp_path / "map").write_text("XP_000001.1\t9606\nXP_000002.1\t562\n")
    options = *sample.options[:2], "--taxon-map", tmp_path / "map", "--format", "lca"
    for more, taxid in ("", 131567), ("--exclude-taxa=Metazoa", 562), ("--taxa=2759", 9606):
        outcome = cli("search", sample.queries, tmp_path / "nr.fa", *options, *more.split())
        assert outcome.out.startswith(f"q0\t{taxid}\t")


def test_the_usual_limit_on_hits_does_not_narrow_an_ancestor(sample, cli, tmp_path):
    letters = next(iter(sample.letters.values()))
    many = "".join(f">{k:03} OX={562 if k < 299 else 1423}\n{letters}\n" for k in range(300))
    (tmp_path / "many.fa").write_text(many)
    command = "search", sample.queries, tmp_path / "many.fa", "--format", "lca", *sample.options[:2]
    assert cli(*command).out.startswith("q0\t2\t")
    limited = cli(*command, "--max-hits", 250)
    assert limited.out.startswith("q0\t562\t") and "--max-hits 0 keeps all" in limited.err


def test_the_chance_hits_of_short_reads_name_no_taxon(cli, tmp_path):
    rng, reads = Random(3), tmp_path / "reads.fa"
    reads.write_text("".join(f">r{n}\n{draw(rng, BASES, 30)}\n" for n in range(200)))
    command = "search", reads, DATA / "proteins.fa", "--taxon-map", DATA / "proteins.taxids"
    assert cli(*command, "--evalue", 10).out
    lines = cli(*command, "--taxonomy", DATA / "taxdump", "--format", "lca").out.splitlines()
    assert {line.split("\t")[1] for line in lines} == {"0"}


def test_a_chance_site_of_a_primer_names_no_taxon(cli, tmp_path):
    rng, reads, genome = Random(4), tmp_path / "reads.fa", tmp_path / "genome.fa"
    genome.write_text(f">g\n{(letters := draw(rng, BASES, 500_000))}\n")
    (taxa := tmp_path / "taxa.tsv").write_text("g\t562\n")
    queries = [*(draw(rng, BASES, 13) for _ in range(100)), letters[1000:1040]]
    reads.write_text("".join(f">r{n}\n{each}\n" for n, each in enumerate(queries)))
    command = "search", reads, genome, "--taxon-map", taxa, "--taxonomy", DATA / "taxdump"
    assert len(cli(*command).out.splitlines()) > 5
    lines = cli(*command, "--format", "lca").out.splitlines()
    assert [line.split("\t")[1] for line in lines] == ["0"] * 100 + ["562"]


def test_the_page_shows_where_the_queries_fall(sample, stored, cli, open_page, tmp_path):
    lines = cli("search", sample.queries, stored, "--format", "lca").out.splitlines()
    placed = Counter(int(line.split("\t")[1]) for line in lines)
    cli("search", sample.queries, stored, "-o", tmp_path / "hits.html")
    script = """return [...document.querySelectorAll("header #taxa tbody tr")].map(
        (row) => [...row.cells].map((cell) => cell.textContent))"""
    rows = open_page(tmp_path / "hits.html").execute_script(script)
    del placed[0]
    assert {int(row[2]): int(row[3]) for row in rows if row[3]} == placed
    assert rows[0][0] == "root" and int(rows[0][4]) == placed.total()


def test_compare_and_tune_take_a_filter(sample, stored, tmp_path):
    comparison = seedsearch.compare(sample.queries, stored, preset="fast", taxa=[9606])
    assert comparison.exact.pairs.total == Counter(sample.taxa.values())[9606]
    (tmp_path / "in.toml").write_text('taxa = ["Homo sapiens", 2]')
    tuning = seedsearch.tune(sample.queries, stored, config=tmp_path / "in.toml")
    seedsearch.write(tuning, tmp_path / "out.toml")
    assert 'taxa = ["Homo sapiens", "2"]' in (tmp_path / "out.toml").read_text()


@pytest.mark.parametrize(
    ("sources", "options", "fault"),
    [
        ("both", "--taxa 77", "taxid 77, which the taxonomy lacks; check it"),
        ("both", "--exclude-taxa human", "'human', which is no scientific name"),
        ("both", "--taxa Bacillus", r"names 2 taxa; .*1386 \(genus in Bacteria\), 55087"),
        ("both", "--taxa 55087", "--taxa leaves no target"),
        ("both", "--taxa ,", "must be one or more taxids"),
        ("both", "--taxa 0", "0, which is no taxid"),
        ("map", "--taxa 562", "--taxa needs the tree of taxa, .*give --taxonomy"),
        ("map", "--exclude-taxa 562", "--exclude-taxa needs the tree of taxa"),
        ("map", "--format lca", "--format lca needs the tree of taxa; give --taxonomy"),
        ("map", "--columns sscinames", "sscinames needs the names of taxa"),
        ("tree", "", "--taxonomy needs the targets' taxa, .* has none; give --taxon-map"),
        ("tree", "--exclude-taxa 2", "--exclude-taxa needs the targets' taxa"),
        ("none", "--columns staxids", "staxids needs the targets' taxa"),
        ("none", "--taxonomy nowhere", "nowhere: no such folder"),
    ],
)
def test_what_cannot_be_done_is_refused(sources, options, fault, sample, cli):
    given = {"both": sample.options, "tree": sample.options[:2], "map": sample.options[2:]}
    outcome = cli(
        "search", sample.queries, sample.targets, *given.get(sources, ()), *options.split()
    )
    assert outcome.status and not outcome.out
    assert re.search(f"error: .*{fault}.*\n$", outcome.err)


def test_damage_to_stored_taxa_is_found(stored, sample, cli, tmp_path):
    seedsearch.index(stored, tmp_path / "db")
    files = [file for file in (tmp_path / "db").glob("*.bin") if re.search("tax|rank", file.name)]
    assert len(files) == 9
    for file in files:
        whole = file.read_bytes()
        file.write_bytes(whole[:4] + bytes([whole[4] ^ 1]) + whole[5:])
        assert "is damaged" in cli("search", sample.queries, tmp_path / "db", *COLUMNS).err
        file.write_bytes(whole)
