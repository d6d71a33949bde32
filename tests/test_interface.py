"""The released interface. Lines may be added here, but none may change or go."""

import dataclasses
import inspect

import pytest

import seedsearch
from seedsearch.alignment.aligner import AlignerOptions
from seedsearch.alignment.edits import Edit
from seedsearch.cli import main
from seedsearch.pipeline.stats import Stage
from seedsearch.report.columns import COLUMNS, STANDARD
from seedsearch.sensitivity.comparison import Bin, Miss, Run
from seedsearch.sensitivity.recall import Recall
from seedsearch.sensitivity.tuning import Trial
from seedsearch.settings import Heuristics, Settings
from tests.samples import D, P

# Python. In a signature, a parameter's default follows its =.

FUNCTIONS = {
    "search": """queries database * preset='default' config=None
        evalue=None max_hits=None per_region=None top=None rank_by=None k_best=None x_drop=None
        long_reads=None self_hits=None
        min_bitscore=None min_identity=None min_query_cover=None min_target_cover=None
        iterations=None include_evalue=None query_msa=None
        taxonomy=None taxon_map=None taxa=None exclude_taxa=None
        matrix=None match=None mismatch=None gap_open=None gap_extend=None
        frameshift=None db_size=None composition=None
        query_type=None db_type=None translate=None genetic_code=None strand=None
        mask=None mask_lowercase=None threads=None memory=None scheduler=None
        worker_timeout=None resume=None progress=None""",
    "index": """sources output * translate=False seeds=True taxonomy=None taxon_map=None
        db_type=None genetic_code=None threads=None memory=None""",
    "compare": """queries database * preset=() config=() hits=() sample=None
        scheduler=None progress=None **options""",
    "tune": """queries database * recall=0.99 preset='default' config=None sample=None
        scheduler=None progress=None **options""",
    "write": "results output format=None * columns=None keep_no_hits=False misses=False",
    "to_dataframe": "results * columns=None",
    "to_biopython": "results",
    "align": "query target **options",
    "msa": "sequences * alphabet=None matrix=None match=None mismatch=None gap_extend=None",
    "edit_distance": "query target",
    "edit_script": "query target",
    "longest_common_subsequence": "query target",
}

CONSTRUCTORS_AND_METHODS = {
    "Aligner": """* mode='local' alphabet=None matrix=None match=None mismatch=None
        gap_open=None gap_extend=None gap_cost=None letter_gap_costs=None
        band=None ties='default' frameshift=None genetic_code=1""",
    "Aligner.score": "self query target",
    "Aligner.align": "self query target",
    "Aligner.k_best": "self query target k",
    "Aligner.table": "self query target",
    "Aligner.score_many": "self pairs * threads=None",
    "Aligner.align_many": "self pairs * threads=None",
    "Alignment.to_biopython": "self",
    "MultipleAlignment": """rows * alphabet=None matrix=None match=None mismatch=None
        gap_extend=None""",
    "Database.open": "source * db_type=None memory=None",
    "Database.describe": "self",
    "Database.check": "self",
    "Search.close": "self",
}

ALIGNMENT = """score query_start query_end target_start target_end
    length identities positives mismatches gaps gap_opens frameshifts identity
    cigar aligned_query aligned_target to_biopython"""

CLASSES = {
    "Search": "stages close",
    "Database": "open name describe check",
    "QueryResult": "query_id query_description query_length query_sequence hits",
    "Hit": """target_id target_description target_length target_sequence target_index
        target_taxids target_scientific_names target_lineages
        score bitscore evalue round alignments""",
    "HitAlignment": f"{ALIGNMENT} bitscore evalue log_evalue query_frame target_frame verified",
    "Aligner": "score align k_best table score_many align_many",
    "Alignment": ALIGNMENT,
    "AlignmentTable": "query target scores alignment path",
    "MultipleAlignment": "rows score consensus",
    "Comparison": """runs exact query_name database_name queries sampled threads index_seconds
        max_hits""",
    "Tuning": "goal tuned start exact verdict conclusion query_name database_name",
}

RETURNED_ONLY = {
    Stage: "name entered entered_unit left left_unit cells seconds",
    Edit: "operation position old new",
    Run: """name recall pairs unmasked best_hits alignments misses alignment_misses missed extra
        by_identity by_evalue by_query seconds cpu_seconds speedup cells stages
        unmatched_queries unmatched_targets notes top_hits top_recall top_misses top_seconds""",
    Recall: "mean low high pooled found total queries",
    Bin: "low high total found",
    Miss: "query_id target_id alignment stage setting score needed masked_only pair_found",
    Trial: "name seconds training held_out",
}

EXCEPTIONS = {
    "SeedsearchError": (Exception,),
    "InputError": (seedsearch.SeedsearchError, ValueError),
    "OptionError": (seedsearch.SeedsearchError, ValueError),
    "ResourceError": (seedsearch.SeedsearchError, RuntimeError),
    "SeedsearchWarning": (UserWarning,),
}

DATAFRAME = """query_id target_id evalue bitscore score identity
    query_start query_end target_start target_end query_frame target_frame
    length identities positives gaps gap_opens mismatches cigar verified
    query_length target_length target_index target_description"""

# The command line. An option's choices follow its =.

PRESET = (
    "--preset=fast|default|sensitive|exact|bulk|bulk-fast|fasta|blast|blat|patternhunter --config"
)
REPORT = """-o --output --columns
    --format=table|tsv|commented|csv|pairwise|blast|xml|json|sam|gff|a3m|fasta|lca|html"""
SCORING = "--matrix --match --mismatch --gap-open --gap-extend"
SEARCH = f"""QUERY DB {PRESET} {SCORING} --db-size --no-composition
    --frameshift --long-reads
    --evalue --max-hits --per-region --top --rank-by=adjusted|evalue|score
    --k-best --x-drop --no-self
    --min-bitscore --min-identity --min-query-cover --min-target-cover
    --iterations --include-evalue --query-msa --taxonomy --taxon-map --taxa --exclude-taxa
    --query-type=dna|protein --db-type=dna|protein --translate --genetic-code
    --strand=both|plus|minus --no-mask --mask-lowercase --threads --memory --scheduler
    --worker-timeout"""

COMMANDS = {
    "search": f"{SEARCH} {REPORT} --keep-no-hits --stats --query --db --progress --resume",
    "index": """FASTA... -o --output --no-seeds --db-type=dna|protein --translate --genetic-code
        --taxonomy --taxon-map --threads --memory""",
    "info": "DB --check",
    "align": f"""A B {REPORT} {SCORING} --mode=local|global|semiglobal|prefix --k-best --band
        --ties=default|upmost|downmost --table --text --alphabet=dna|protein|text
        --strand=both|plus|minus --threads --frameshift --genetic-code""",
    "msa": """FASTA -o --output --format=fasta|clustal --aligned --alphabet=dna|protein
        --matrix --match --mismatch --gap-extend""",
    "compare": f"{SEARCH} -o --output --format=table|json|html --hits --sample --misses",
    "tune": f"{SEARCH} -o --output --recall --sample",
}
COMMANDS = {name: f"{words} --quiet" for name, words in COMMANDS.items()}
COMMANDS["compat"] = "--install PROGRAM ARGUMENTS"

USUAL_COLUMNS = """qseqid sseqid pident length mismatch gapopen qstart qend sstart send
    evalue bitscore"""
OTHER_COLUMNS = """score qlen slen qtitle stitle nident positive ppos gaps qcovs qcovhsp scovhsp
    qframe sframe frames sstrand qseq sseq btop cigar frameshifts verified round snumber
    qacc qaccver sacc saccver sallseqid salltitles staxids sscinames slineage"""

# Config files: the keys above the first table, and those under [protein] and [dna].

CONFIG_KEYS = {
    Settings: """exact evalue max_hits per_region top rank_by k_best x_drop self_hits
        min_bitscore min_identity min_query_cover min_target_cover
        iterations include_evalue query_msa taxonomy taxon_map taxa exclude_taxa
        matrix match mismatch gap_open gap_extend frameshift long_reads db_size composition
        query_type db_type translate genetic_code strand mask mask_lowercase threads memory
        worker_timeout resume""",
    Heuristics: """seed stride query_stride word_bits fragment_bits
        rule rule_window diagonal_slack diagonal_sum_bits extension_bits chain_bits chain_reach
        band_bits band_width band_reach band_drop_bits exact_below ease_below_bits
        open_frame second_alignments estimate_factor estimate_margin_bits
        estimate_band_width estimate_band_factor tiers exact_below_database mask_long_repeats
        repeat_words word_share thin_fragments estimate_least""",
}


def public(names):
    return {name for name in names if not name.startswith("_")}


def attributes(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return public([*dir(kind), *(field.name for field in fields)]) - set(dir(tuple))


def test_exports():
    expected = {*FUNCTIONS, *CLASSES, *EXCEPTIONS}
    assert set(seedsearch.__all__) == public(dir(seedsearch)) == expected
    assert [name for name in expected if not getattr(seedsearch, name).__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTORS_AND_METHODS)
def test_signatures(name):
    owner, _, method = name.partition(".")
    function = getattr(seedsearch, owner)
    signature = inspect.signature(getattr(function, method) if method else function)
    untyped = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    written = str(inspect.Signature(untyped))[1:-1]
    assert written.split(", ") == (FUNCTIONS | CONSTRUCTORS_AND_METHODS)[name].split()


def test_align_takes_the_options_of_an_aligner():
    assert [*AlignerOptions.__annotations__] == [*inspect.signature(seedsearch.Aligner).parameters]


@pytest.mark.parametrize("name", CLASSES)
def test_attributes_of_exported_classes(name):
    assert attributes(getattr(seedsearch, name)) == set(CLASSES[name].split())


@pytest.mark.parametrize("kind", RETURNED_ONLY, ids=lambda kind: kind.__name__)
def test_attributes_of_what_they_return(kind):
    assert attributes(kind) == set(RETURNED_ONLY[kind].split())


def test_objects_show_no_more_than_their_classes():
    with seedsearch.search(P, P) as search:
        result = next(search)
    hit, aligner, rows = result.hits[0], seedsearch.Aligner(), seedsearch.msa([D, D])
    for each in search, result, hit, *hit.alignments, aligner, rows, seedsearch.Database.open(P):
        assert public(dir(each)) == set(CLASSES[type(each).__name__].split())
    assert public(dir(aligner.align(D, D))) == set(ALIGNMENT.split())


@pytest.mark.parametrize("name", EXCEPTIONS)
def test_exceptions(name):
    assert getattr(seedsearch, name).__bases__ == EXCEPTIONS[name]


def test_columns_of_a_dataframe():
    assert list(seedsearch.to_dataframe([]).columns) == DATAFRAME.split()


def test_commands():
    assert list(main.COMMANDS) == list(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_arguments_and_options(name):
    words = []
    for parameter in main._program.get_command(None, name).params:
        if parameter.param_type_name == "argument":
            words.append(parameter.human_readable_name)
        else:
            choices = "|".join(getattr(parameter.type, "choices", ()))
            words += (f"{flag}={choices}" if choices else flag for flag in parameter.opts)
    assert sorted(words) == sorted(COMMANDS[name].split())


def test_columns():
    assert list(STANDARD) == USUAL_COLUMNS.split()
    assert set(COLUMNS) == {*STANDARD, *OTHER_COLUMNS.split()}


@pytest.mark.parametrize("kind", CONFIG_KEYS, ids=["top", "tables"])
def test_config_keys(kind):
    keys = {key.name for key in dataclasses.fields(kind) if key.metadata}
    assert keys == set(CONFIG_KEYS[kind].split())
