"""The real BLAST+ and DIAMOND, and FASTA that brings out all that their databases can hold."""

import io
import shlex
import shutil
import struct
import subprocess
from random import Random

import pytest

from seedsearch.database.kinds import open_records
from seedsearch.sequences.reader import SequenceReader
from tests.samples import D, P

IDS = [
    "plain_1", "lcl|local", "77", "gi|55|ref|NP_000001.1|", "gi|56|dbj|BAA00001.1|",
    "sp|P12345.2|AAT_RABIT",
    "tr|A0A024R161|A0A024R161_HUMAN", "P69905", "gnl|mydb|x7", "gnl|mydb|8", "pdb|1ABC|A",
    "pdb|1ABC|B", "2XYZ_bb", "2XYY", "pat|US|RE33188|1", "pgp|EP|0238993|7", "pir||T49736",
    "prf||2209341B", "gb|AAB62285.1|LOCUS", "gb||NAME", "aab62286.1",
    "foo|bar", "gnl|a|b|gb|AAA11111.1|", "lcl|x9|gb|AAA11112.1|", "CAA12345.1", "BAA1234567",
]  # fmt: skip
PROTEINS = (
    "".join(f">{id_} protein {k}\n{P[k:]}{P[:k]}\n" for k, id_ in enumerate(IDS))
    + f">rare_letters\tafter a tab, caf\N{LATIN SMALL LETTER E WITH ACUTE}\n{P}UOJBZX*{P}*\n"
    + f">untitled\n{P}\n>only_a_stop\n*\n>long_title {'word ' * 100}end\n{P}\n"
    + f">WP_000001.1 first\x01m3 second\x01gi|99|gb|AAA22222.1| third\n{P[::-1]}\n"
    + f">XP_000002.1 a title >gi|98|emb|CAA22222.1| with a defline >in it\n{P[5:]}\n"
    + f">repeat\n{P}{'Q' * 60}{P}\n"
)
DNA = (
    "".join(f">length_{n} bases\n{D[:n]}\n" for n in (120, 1, 2, 3, 4, 5, 8))
    + f">NC_000913.3 every code\nRYSWKMBDHVN{D}NNNU{D}R\n"
    + f">AB123456.1 long runs\n{D}{'N' * 16}{D}{'N' * 9000}Y{D}\n>X12345\nN\n"
    + f">NZ_ABCD01000001.1\n{D}\n>CABC01000001\n{D[7:]}\n>JX123456\n{D[9:]}\n"
)


def many(count, letters):
    random = Random(count)
    return "".join(
        f">r{k} number {k}\n{''.join(random.choices(letters, k=random.randint(30, 400)))}\n"
        for k in range(count)
    )


def write_taxdb(folder, names):
    index, text = struct.pack(">2I16x", 0x8739, len(names)), ""
    for taxid, name in names.items():
        index += struct.pack(">2I", taxid, len(text))
        text += f"{name}\tcommon name\tgroup\tKingdom"
    (folder / "taxdb.bti").write_bytes(index)
    (folder / "taxdb.btd").write_text(text)


def run(command, check=True):
    """What a real program prints."""
    words = shlex.split(command)
    if not shutil.which(words[0]):
        pytest.skip(f"needs {words[0]}")
    done = subprocess.run(words, capture_output=True, check=False)
    assert not (check and done.returncode), done.stderr[-300:]
    return done.stdout


def spelled(reader, letters=1 << 30):
    """Each record's header and letters, in their case."""
    records = []
    for chunk in reader.chunks(letters):
        is_lower = chunk.is_lowercase()
        for k, start in enumerate(chunk.starts[:-1]):
            text = zip(chunk.alphabet.decode(chunk[k]), is_lower[start:], strict=False)
            records.append((chunk.header(k), "".join(c.lower() if low else c for c, low in text)))
    return records


def records_of(name, db_type=None):
    return spelled(open_records(name, db_type))


def exported(command, alphabet):
    """The records of the FASTA that a real program prints."""
    return spelled(SequenceReader(io.BytesIO(run(command)), alphabet, type_option=""))


def taxa_of(name):
    return [
        chunk.taxa.taxids[slice(*chunk.taxa.starts[k : k + 2])].tolist() if chunk.taxa else []
        for chunk in open_records(name, None).chunks(1 << 30)
        for k in range(len(chunk))
    ]
