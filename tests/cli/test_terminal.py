import re

import pytest

from tests.samples import P, fasta


@pytest.mark.parametrize("width", [40, 60, 80, 120])
def test_the_table_fits_the_columns_however_long_the_ids(cli, tmp_path, monkeypatch, width):
    records = [(f"first_{'x' * 250}_{number} a title", P) for number in range(2)]
    command = "search", *[fasta(tmp_path / "long.fa", *records)] * 2, "--format", "table"
    monkeypatch.delenv("COLUMNS", raising=False)
    assert records[0][0].split()[0] in cli(*command).out
    monkeypatch.setenv("COLUMNS", str(width))
    table = cli(*command).out
    assert max(map(len, table.splitlines())) == width
    assert re.findall(r"(?m)^first_x+…x+_(\d) +\S+e-\d+", table) == ["0", "1"] * 2
    assert ("Cover" in table) == (width >= 80)


def test_help_opens_with_the_few_options_that_most_people_need(cli):
    first = cli("search", "--help").out.split("Most used:\n")[1].split("\n\n")[0]
    expected = ["--output", "--format", "--preset", "--evalue", "--max-hits", "--threads"]
    assert re.findall(r"(?m)^  (?:-o, )?(--[\w-]+)", first) == expected
