"""A search that is stopped, again and again, ends with the bytes of an unbroken one."""

import gzip
import os
import signal
import threading
from contextlib import suppress
from itertools import count
from random import Random

import pytest

import seedsearch
from seedsearch.cli.main import run
from seedsearch.database import block, kinds, spans
from seedsearch.runners import batching
from seedsearch.runners.resume.journal import Journal
from seedsearch.runners.searcher import Searcher
from tests.pipeline.rows import as_fasta
from tests.runners.test_limits import crowd
from tests.samples import DATA, SEARCHES
from tests.simulation import BASES, draw, mutate

pytestmark = [
    pytest.mark.usefixtures("always_seeding"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]

COLUMNS = "std snumber stitle slen btop sseq round"


class Stopped(BaseException):
    pass


@pytest.fixture
def stop_after(monkeypatch):
    """The next search stops once it has written so many entries."""
    append, left = Journal.append, [0]

    def stopping(*arguments, **options):
        append(*arguments, **options)
        left[0] -= 1
        if not left[0]:
            raise Stopped

    monkeypatch.setattr(Journal, "append", stopping)
    return lambda entries: left.__setitem__(0, entries)


@pytest.fixture
def machine(monkeypatch):
    """Draws the blocks, batches and rounds, and whether a file is held. Returns the threads."""
    monkeypatch.setattr(spans, "FINEST_GRAIN", 500)
    monkeypatch.setattr(batching, "_BATCHES_IN_A_ROUND", 1)
    monkeypatch.setattr(batching, "_BATCHES_FOR_A_THREAD", 2)

    def draw_one(rng, blocks=(9000, 14_000, 23_000, 1 << 28)):
        letters = rng.choice([150, 500, 1 << 18])
        monkeypatch.setattr(block, "BLOCK_LETTERS", rng.choice(blocks))
        monkeypatch.setattr(batching, "_batch_letters", lambda *_: letters)
        monkeypatch.setattr(kinds, "LARGEST_HELD_FILE", rng.choice([0, 1 << 26]))
        return rng.choice([1, 2])

    return draw_one


def files(folder, program):
    """With copies of a query, which are not searched, and a query without hits."""
    queries, targets = crowd(program)
    queries = [*queries, queries[1], queries[0][::-1], queries[0][40:], queries[1]]
    for name, sequences in ("q", queries), ("t", targets):
        (folder / f"{name}.fa").write_text(as_fasta(sequences, name))
    (folder / "out").mkdir()
    return folder / "q.fa", folder / "t.fa"


def write(inputs, path, **options):
    columns = COLUMNS if ".tsv" in path.name else None
    seedsearch.write(seedsearch.search(*inputs, **options), path, columns=columns)
    return path.read_bytes()


def break_power(rng, folder):
    """The end of a journal is lost, or holds what was on the disk before."""
    for path in sorted(folder.glob("*.checkpoint/*.journal")):
        kept = path.read_bytes()[: -rng.randint(1, 300)]
        path.write_bytes(kept + rng.choice([b"", bytes(500), rng.randbytes(500)]))


@pytest.mark.parametrize(
    ("program", "name", "options"),
    [
        ("blastp", "hits.tsv", {"max_hits": 7}),
        ("blastp", "hits.tsv.gz", {"preset": "bulk", "max_hits": 5}),
        ("blastp", "hits.xml", {"preset": "exact", "top": 15}),
        ("blastp", "hits.tsv", {"iterations": 3, "max_hits": 9}),
        ("blastx", "hits.json", {"preset": "bulk", "max_hits": 3}),
        ("blastx", "hits.html", {"preset": "bulk", "per_region": 2}),
        ("blastx", "hits.tsv.bz2", {"long_reads": True}),
        ("blastn", "hits.sam", {"max_hits": 0}),
        ("blastn", "hits.tsv.zst", {"preset": "bulk", "max_hits": 2, "min_identity": 80}),
    ],
    ids=str,
)
def test_power_fails_and_each_run_is_on_another_machine(
    program, name, options, tmp_path, machine, stop_after
):
    inputs, output, rng = files(tmp_path, program), tmp_path / "out" / name, Random(name)
    expected = write(inputs, tmp_path / name, threads=1, **options)
    for runs in range(1, 100):
        threads = machine(rng) if runs > 2 else machine(rng, [9000])
        stop_after(rng.randint(2, 4 + 2 * runs))
        with suppress(Stopped):
            assert write(inputs, output, resume=True, threads=threads, **options) == expected
            break
        assert not output.exists()
        if rng.random() < 0.3:
            break_power(rng, output.parent)
    assert runs > 2 and os.listdir(output.parent) == [name]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("preset", ["default", "bulk"])
def test_processes_that_are_killed_at_random_moments(preset, tmp_path, machine):
    inputs, output, rng = files(tmp_path, "blastp"), tmp_path / "out" / "hits.tsv", Random(preset)
    command = ["search", *map(str, inputs), "--preset", preset, "--max-hits", "5", "--quiet"]
    assert run([*command, "-o", str(tmp_path / "whole.tsv")]) == 0

    def search_until_killed(threads, entries, delay, number):
        append, appended = Journal.append, count(1)

        def appending(*arguments, **options):
            if next(appended) == entries:
                threading.Timer(delay, os.kill, (os.getpid(), number)).start()
            append(*arguments, **options)

        Journal.append = appending
        return run([*command, "-o", str(output), "--resume", "--threads", str(threads)])

    kills = 0
    while os.listdir(output.parent) != [output.name]:
        number, threads = rng.choice([signal.SIGKILL, signal.SIGTERM]), machine(rng, [2000, 3000])
        moment = rng.randint(1, 3 + 2 * kills), rng.random() / 200
        if not (child := os.fork()):
            try:
                os._exit(search_until_killed(threads, *moment, number))
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -number) and kills < 100
        kills += status != 0
    assert kills > 2
    assert output.read_bytes() == (tmp_path / "whole.tsv").read_bytes()


@pytest.mark.parametrize("options", [{}, {"preset": "bulk", "max_hits": 5}, {"iterations": 2}])
def test_no_block_is_searched_twice(options, tmp_path, monkeypatch, stop_after):
    inputs, searched, in_parts = files(tmp_path, "blastp"), [], Searcher._in_parts
    monkeypatch.setattr(block, "BLOCK_LETTERS", 9000)
    monkeypatch.setattr("seedsearch.threads.TASKS_AHEAD", 1)
    monkeypatch.setattr(
        Searcher, "_in_parts", lambda *a: searched.append(len(a[1].queries)) or in_parts(*a)
    )
    write(inputs, tmp_path / "whole.tsv", threads=1, **options)
    steps, work, output = len(searched), sum(searched), tmp_path / "hits.tsv"
    for _ in range(steps):
        stop_after(7)
        with suppress(Stopped):
            write(inputs, output, threads=1, resume=True, **options)
            break
    assert output.exists() and steps > 7 and sum(searched) == 2 * work


def test_long_targets_qualities_and_a_stored_database_of_some_taxa(tmp_path, stop_after, squeeze):
    rng = Random(1)
    genomes = [draw(rng, BASES, length) for length in (70_000, 900, 80_000)]
    reads = [mutate(rng, BASES, genome[k : k + 150], 0.03) for genome in genomes for k in (0, 700)]
    fastq = "".join(f"@r{k}\n{read}\n+\n{'IF5' * 50}\n" for k, read in enumerate(reads))
    squeeze(shard_letters=60_000)
    taxa = {"taxonomy": DATA / "taxdump", "taxon_map": DATA / "proteins.taxids"}
    stored = seedsearch.index(DATA / "proteins.fa", tmp_path / "db", **taxa)
    for name, inputs, options in (
        ("hits.sam", (fastq, as_fasta(genomes, "g")), {}),
        ("hits.json", (DATA / "queries.fa", stored), {"exclude_taxa": "Homo sapiens"}),
    ):
        expected, runs = write(inputs, tmp_path / name, threads=1, **options), 0
        (tmp_path / name).unlink()
        while not (tmp_path / name).exists():
            stop_after(2 + (runs := runs + 1))
            with suppress(Stopped):
                assert write(inputs, tmp_path / name, resume=True, threads=1, **options) == expected
        assert runs > 1


@pytest.fixture
def stopped(tmp_path, stop_after, monkeypatch, cli, request):
    """The command of a search that was stopped, in its first round or after it."""
    queries, targets = files(tmp_path, "blastp")
    command = "search", queries, targets, "-o", tmp_path / "out" / "hits.tsv", "--threads", 1
    if getattr(request, "param", True):
        monkeypatch.setattr(block, "BLOCK_LETTERS", 9000)
    stop_after(1)
    with pytest.raises(Stopped):
        cli(*command, "--resume")
    return command


@pytest.mark.parametrize("stopped", [True, False], indirect=True)
def test_a_checkpoint_of_another_search_is_refused_and_kept(stopped, cli):
    queries, targets, folder = *stopped[1:3], stopped[4].with_name("hits.tsv.checkpoint")
    kept = {path: path.read_bytes() for path in folder.iterdir()}

    def refusal(*options):
        status, _, error = cli(*stopped, "--resume", *options)
        assert status == 2 and {path: path.read_bytes() for path in folder.iterdir()} == kept
        return error.partition(f"{folder} is the checkpoint of ")[2].partition(";")[0]

    assert refusal("--evalue", 1, "--matrix", "BLOSUM80") == "other options (evalue, matrix)"
    assert refusal("--preset", "fast") == "other options (preset)"
    for path, cause in (queries, "other queries"), (targets, "another database than"):
        text = path.read_text()
        for other in (text.replace("A", "G", 1), text.replace("0", "x", 1)):
            path.write_text(other)
            assert refusal().startswith(cause)
        path.write_text(text)
    outcome = cli(*stopped, "--resume", "--memory", "9G")
    assert outcome.status == 0 and f"going on from the checkpoint {folder}" in outcome.err


def test_other_queries_are_refused_in_the_first_of_several_iterations(tmp_path, stop_after):
    (queries, targets), output = files(tmp_path, "blastp"), tmp_path / "hits.tsv"
    stop_after(2)
    with pytest.raises(Stopped):
        write((queries, targets), output, resume=True, iterations=3)
    with pytest.raises(seedsearch.OptionError, match="checkpoint of other queries"):
        write((targets, targets), output, resume=True, iterations=3)


def test_a_run_without_the_option_removes_the_checkpoint_once_it_has_finished(stopped, cli):
    assert cli(*stopped, "--matrix", "none").status
    assert os.listdir(stopped[4].parent) == ["hits.tsv.checkpoint"]
    assert cli(*stopped).status == 0
    assert os.listdir(stopped[4].parent) == ["hits.tsv"]


def test_entries_that_no_search_wrote(stopped, cli):
    path = stopped[4].with_name("hits.tsv.checkpoint") / "round.journal"
    Journal(path, {}).append({"first": 0, "end": 3, "pass": 0})
    outcome = cli(*stopped, "--resume")
    assert outcome.status == 1 and "this is not a checkpoint that can be read" in outcome.err


def test_a_folder_of_the_users_with_that_name_is_left_alone(tmp_path, cli):
    (own := tmp_path / "hits.tsv.checkpoint" / "notes.txt").parent.mkdir()
    own.write_text("mine")
    command = "search", *SEARCHES["blastn"], "-o", tmp_path / "hits.tsv"
    assert "something else is there" in cli(*command, "--resume").err
    assert cli(*command).status == 0 and os.listdir(own.parent) == [own.name]


def test_two_searches_do_not_share_a_checkpoint(tmp_path, cli):
    output, outcomes = tmp_path / "hits.tsv", []

    def start_another(*_):
        outcomes.append(cli("search", *SEARCHES["blastn"], "-o", output, "--resume"))

    assert write(SEARCHES["blastn"], output, resume=True, progress=start_another)
    assert outcomes and all("another search is running" in each.err for each in outcomes)


def test_it_needs_a_file_and_may_come_from_a_config(tmp_path, cli, stop_after):
    (config := tmp_path / "job.toml").write_text("resume = true\n")
    for output in ((), ("-o", "/dev/null"), ("-o", "/dev/stdout")):
        outcome = cli("search", *SEARCHES["blastn"], "--config", config, *output)
        assert outcome.status == 2 and "must be a file" in outcome.err
    for use in (list, seedsearch.to_dataframe):
        with pytest.raises(seedsearch.OptionError, match="give this Search to `write`"):
            use(seedsearch.search(*SEARCHES["blastn"], resume=True))
    stop_after(1)
    with pytest.raises(Stopped):
        write(SEARCHES["blastn"], tmp_path / "hits.tsv", config=config)
    assert (tmp_path / "hits.tsv.checkpoint").is_dir()


def test_the_journal_is_about_as_large_as_the_table(tmp_path):
    output, sizes = tmp_path / "hits.tsv.gz", []
    results = seedsearch.search(*[DATA / "proteins.fa"] * 2, preset="bulk", resume=True, threads=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "seedsearch.atomic._replace_file",
            lambda draft, final: (
                sizes.extend(path.stat().st_size for path in draft.parent.glob("*.journal")),
                draft.rename(final),
            ),
        )
        seedsearch.write(results, output)
    assert 0 < sum(sizes) < 2 * len(gzip.decompress(output.read_bytes()))
