import inspect
from dataclasses import FrozenInstanceError, fields, replace
from pathlib import Path

import numpy as np
import pytest

import seedsearch
from seedsearch import InputError, OptionError
from seedsearch.settings import PRESETS, Settings, load_settings
from tests.samples import SEARCHES

CONFIGS = Path(__file__).parent.parent / "configs"
TEXT = '# Méthode\nevalue = 1e-5\nmax_hits = 7\n\n[protein]\nseed = "11011"\n'


@pytest.fixture
def config(tmp_path):
    def write(content):
        path = tmp_path / "my method.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def test_the_presets_are_the_files_in_configs():
    assert sorted(path.stem for path in CONFIGS.glob("*.toml")) == sorted(PRESETS)
    assert [name for name in PRESETS if load_settings(name).exact] == ["exact"]
    assert load_settings() == load_settings("default")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_presets_file_serves_as_a_config_file(preset):
    settings = load_settings(preset, CONFIGS / f"{preset}.toml")
    assert replace(settings, name=preset) == load_settings(preset)


def test_an_option_beats_the_config_file_which_beats_the_preset(config):
    settings, fast = load_settings("fast", config(TEXT), max_hits=0), load_settings("fast")
    assert (settings.evalue, settings.max_hits) == (1e-5, 0)
    assert settings.protein == replace(fast.protein, seed="11011", exact_below_database=0)
    assert settings.dna == fast.dna


def test_the_command_line_leaves_to_the_config_file_what_it_is_not_given(cli, config):
    path = config("max_hits = 2\nself_hits = false\n")

    def output(*options):
        return cli("search", *SEARCHES["blastp"], *options).out

    assert output("--config", path) == output("--max-hits", 2, "--no-self") != ""
    assert output("--config", path, "--max-hits", 1) == output("--max-hits", 1, "--no-self")


def test_each_key_is_an_argument_of_search():
    keys = {key.name for key in fields(Settings) if key.metadata} - {"exact"}
    assert keys <= set(inspect.signature(seedsearch.search).parameters)


def test_settings_are_frozen():
    with pytest.raises(FrozenInstanceError):
        load_settings().evalue = 1


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("latin-1"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.rstrip(),
    ],
    ids=["byte-order mark", "UTF-16", "Latin-1", "CRLF", "CR", "no last newline"],
)
def test_a_config_file_is_read_however_it_was_saved(config, content):
    assert load_settings(config=config(content)) == load_settings(config=config(TEXT))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("evalue = 1\nmax_hits 3", "not valid TOML.*line 2"),
        ("evalu = 1", "unknown key 'evalu'.*'evalue'"),
        ("max-hits = 1", "unknown key 'max-hits'.*'max_hits'"),
        ("[proteins]", "unknown key 'proteins'.*'protein'"),
        ("word_bits = 1", r"belongs under \[protein\] or \[dna\]"),
        ("[dna]\nevalue = 1", "belongs above the first table"),
        ("dna = 1", "must be a table"),
        ("evalue = '1e-5'", "evalue is '1e-5', but must be a number"),
        ("evalue = nan", "evalue is nan"),
        ("max_hits = true", "max_hits is True, but must be a whole number"),
        ("mask = 0", "true or false"),
        ("strand = ['plus']", "one of both, plus, minus"),
        ("[dna]\nseed = 1101", r"seed in \[dna\] is 1101"),
        ("[dna]\nseed = '0110'", "ones and zeros"),
        ("[dna]\nrule = 'three-hit'", "one of single, two-hit, diagonal-sum"),
        ("[protein]\nstride = 0", "from 1 to"),
        ("a = " + "[" * 5000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_a_config_file_is_named_with_the_file(config, content, message):
    with pytest.raises(InputError, match=f"my method.toml: .*({message})"):
        load_settings(config=config(content))


def test_a_missing_config_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml"):
        load_settings(config=tmp_path / "absent.toml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "quick"}, "'quick', but must be one of fast, default"),
        ({"exact": True}, 'preset="exact"'),
        ({"evalue": -1}, "evalue is -1"),
        ({"min_identity": 101}, "from 0 to 100"),
        ({"k_best": 1.5}, "a whole number"),
        ({"threads": 0}, "threads is 0"),
        ({"query_type": "rna"}, "one of dna, protein"),
    ],
)
def test_a_wrong_option_is_refused_with_what_would_do(options, message):
    with pytest.raises(OptionError, match=message):
        load_settings(**options)


def test_numpys_numbers_are_numbers():
    settings = load_settings(max_hits=np.int64(3), evalue=np.float32(0.5))
    assert (settings.max_hits, settings.evalue) == (3, 0.5)


def test_a_seed_too_heavy_to_index_is_refused(config):
    with pytest.raises(OptionError, match="more than the 6 ones"):
        seedsearch.search(*SEARCHES["blastp"], config=config('[protein]\nseed = "1111111"'))
