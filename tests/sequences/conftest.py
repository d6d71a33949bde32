import pytest

from seedsearch.errors import InputError
from seedsearch.sequences.reader import read_sequences


@pytest.fixture
def as_source(tmp_path):
    """Bytes become a file; any other source stays as it is."""

    def convert(content):
        if not isinstance(content, bytes):
            return content
        path = tmp_path / "my file"
        path.write_bytes(content)
        return path

    return convert


@pytest.fixture
def read(as_source):
    """The header and letters of each record."""

    def records(content, alphabet=None):
        found = read_sequences(as_source(content), alphabet, type_option="--db-type")
        return [(found.header(i), found.alphabet.decode(found[i])) for i in range(len(found))]

    return records


@pytest.fixture
def refusal(read, tmp_path):
    """The message that a source is refused with, less the folder's name."""

    def message(content, alphabet=None):
        with pytest.raises(InputError) as caught:
            read(content, alphabet)
        assert str(caught.value).isprintable()
        return str(caught.value).replace(f"{tmp_path}/", "")

    return message
