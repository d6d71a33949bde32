from itertools import groupby, islice
from random import Random

import pytest

import seedsearch
from seedsearch.runners import iterations
from tests.pipeline.rows import as_fasta
from tests.profiles.families import family, inputs, output
from tests.simulation import RESIDUES, draw, mutate

pytestmark = [
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
    pytest.mark.usefixtures("always_seeding"),
]
LARGE = {"db_size": 10**13}


def rounds(translated=False, **options):
    results = seedsearch.search(*inputs(translated), **LARGE, **options)
    return {
        (result.query_id, hit.target_id): hit.round for result in results for hit in result.hits
    }


def test_one_iteration_is_the_plain_search():
    assert output(*inputs(), iterations=1, include_evalue=5) == output(*inputs()) != ""


@pytest.mark.parametrize("translated", [False, True])
def test_later_rounds_find_remote_members_and_nothing_else(translated):
    found = [rounds(translated, iterations=count, evalue=0.002) for count in (1, 2, 3)]
    assert len(found[2]) > len(found[1]) > 1.2 * len(found[0]) > 0
    assert all(target.startswith(f"f{query[1]}_") for query, target in found[2])
    for pair, number in found[2].items():
        assert number == next(k for k in (1, 2, 3) if pair in found[k - 1])


def test_the_rounds_stop_when_no_target_is_new():
    assert output(*inputs(), iterations=100) == output(*inputs(), iterations=20)
    nothing_comes_in = {"evalue": 10, "include_evalue": 1e-200}
    assert output(*inputs(), iterations=5, **nothing_comes_in) == output(*inputs(), evalue=10)


def test_filters_and_limits_shape_the_report_and_not_the_profile():
    def lines(**options):
        return [
            line.split("\t") for line in output(*inputs(), iterations=3, **options).splitlines()
        ]

    everything = lines(evalue=1)
    assert lines(evalue=1e-15) == [row for row in everything if float(row[10]) <= 1e-15] != []
    passing = [row for row in everything if float(row[2]) >= 40]
    first = [line.split("\t") for line in output(*inputs(), min_identity=40).splitlines()]
    pairs = [row[:2] for row in passing]
    spares = [row for row in first if float(row[10]) <= 1e-10 and row[:2] not in pairs]
    assert sorted(lines(evalue=1, min_identity=40)) == sorted(passing + spares)
    by_query = groupby(everything, lambda row: row[0])
    assert lines(evalue=1, max_hits=2) == [row for _, rows in by_query for row in islice(rows, 2)]


def test_the_bytes_are_the_same_on_any_processor_and_in_any_chunks(instruction_set, monkeypatch):
    found = output(*inputs(), iterations=3, evalue=1, threads=1)
    monkeypatch.undo()
    monkeypatch.setattr(iterations, "_MOST_LETTERS", 100)
    assert output(*inputs(), iterations=3, evalue=1, threads=3) == found


@pytest.mark.parametrize("translated", [False, True])
def test_our_a3m_goes_back_in(translated):
    queries, targets = inputs(translated)
    query = ">" + queries.split(">")[-1]
    a3m = output(query, targets, "a3m", **LARGE)
    plain = output(query, targets, **LARGE).splitlines()
    found = output(a3m, targets, query_msa=True, **LARGE).splitlines()
    assert len(found) > len(plain) > 0
    assert {(line.split("\t")[0], line.split("\t")[13]) for line in found} == {("q2", "1")}
    exact = output(a3m, targets, query_msa=True, preset="exact", **LARGE).splitlines()
    assert set(found) <= set(exact) and len(found) >= 0.9 * len(exact)
    further = output(a3m, targets, query_msa=True, iterations=3, **LARGE).splitlines()
    assert len(further) >= len(found) and further != found


def test_compare_judges_and_explains_the_last_rounds_profiles(tmp_path):
    (tmp_path / "strict.toml").write_text("[protein]\nextension_bits = 55\n")
    options = {"iterations": 3, **LARGE}
    comparison = seedsearch.compare(
        *inputs(), preset="sensitive", config=tmp_path / "strict.toml", **options
    )
    sensitive, strict = comparison.runs
    assert sensitive.recall > 0.95 > strict.recall
    exact = rounds(preset="exact", iterations=3)
    missed = {(miss.query_id, miss.target_id) for miss in strict.missed}
    assert missed < exact.keys() and any(exact[pair] > 1 for pair in missed)
    assert strict.misses["extension"] > 0
    for miss in strict.missed:
        assert miss.stage != "extension" or miss.score < miss.needed


def test_chance_hits_are_no_more_frequent_than_their_evalues_say():
    rng = Random(2)
    decoys = as_fasta([draw(rng, RESIDUES, rng.randint(60, 400)) for _ in range(1500)], "d")
    count, evalues = 12, []
    for _ in range(count):
        rows = [member.ljust(200, "-") for member in family(rng, rng.randint(60, 180), 3, 1)]
        (result,) = seedsearch.search(rows, decoys, query_msa=True, preset="exact", evalue=10)
        evalues += [hit.evalue for hit in result.hits]
    assert 0.15 * 10 < len(evalues) / count < 10
    assert sum(evalue <= 1 for evalue in evalues) / count < 1.2


@pytest.mark.parametrize("preset", ["default", "exact"])
def test_the_bytes_are_the_same_in_small_shards_and_little_memory(preset, squeeze, tmp_path):
    queries, targets = inputs()
    expected = output(queries, targets, iterations=3, preset=preset)
    budgets = squeeze(shard_letters=8000, work_bytes=1 << 20)
    stored = seedsearch.index(targets, tmp_path / "db")
    assert output(queries, stored, iterations=3, preset=preset, threads=2) == expected
    assert len(budgets) == 3 and all(budget.blocks > 1 for budget in budgets)


def test_a_biased_query_keeps_its_copy():
    rng = Random(3)
    collagen = "".join("G" + rng.choice("PPAE") + rng.choice("PPKR") for _ in range(100))
    relatives = [mutate(rng, RESIDUES, collagen, 0.1) for _ in range(5)]
    targets = inputs()[1] + as_fasta([collagen, *relatives], "c")
    (result,) = seedsearch.search(collagen, targets, iterations=3, mask=False)
    assert (result.hits[0].target_id, result.hits[0].round) == ("c0", 1)


@pytest.mark.parametrize("length", range(12, 20))
def test_a_peptide_keeps_its_copy(length):
    targets = inputs()[1]
    peptide = targets.split()[-1][:length]
    (result,) = seedsearch.search(peptide, targets, iterations=2, query_type="protein")
    assert [hit.target_id for hit in result.hits] == ["d199"]


def test_progress_only_grows():
    calls = []
    list(seedsearch.search(*inputs(), iterations=3, progress=lambda *call: calls.append(call)))
    counts = [count for _, count in calls]
    assert counts == sorted(counts) and counts[-1] == 4


def test_a_dna_query_gets_one_line(cli):
    status, out, err = cli("search", "data/genes.fa", "data/proteins.fa", "--iterations", 2)
    assert status and not out and err.count("\n") == 1
    assert "genes.fa: the queries are DNA, but a profile is made of proteins" in err


def test_a_larger_family_does_not_crowd_out_the_surest_hits():
    rng = Random(1)

    def changed(letters, share):
        return "".join(draw(rng, RESIDUES, 1) if rng.random() < share else a for a in letters)

    root = draw(rng, RESIDUES, 200)
    query = changed(root, 0.65)
    own = {"same": query, **{f"ortholog{k}": changed(query, 0.15) for k in range(3)}}
    own["fragment"] = query[80:115]
    targets = own | {f"sister{k}": changed(root, 0.2) for k in range(120)}

    def ids(within=1, **options):
        (result,) = seedsearch.search(query, targets, db_size=10**7, **options)
        return [hit.target_id for hit in result.hits if hit.evalue <= within]

    first, last = ids(1e-10, evalue=0.002), ids(iterations=3)
    assert set(own) <= set(first) and last[: len(first)] == first
    assert sorted(last) == sorted(targets)
    assert ids(iterations=3, max_hits=20) == last[:20]
    assert ids(iterations=3, min_identity=80) == [name for name in last if name in own]
    assert "same" not in ids(iterations=3, rank_by="score", max_hits=20)
    assert "fragment" not in ids(iterations=3, min_query_cover=50)
