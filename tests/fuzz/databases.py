"""Damages BLAST and DIAMOND databases at random: python -m tests.fuzz.databases SECONDS [SEED]

Each must give sound records, or an InputError of one printable line, soon and in little memory.
"""

import struct
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from seedsearch.compat.databases.blast_writer import write_blast_database
from seedsearch.compat.databases.diamond_writer import write_diamond_database
from seedsearch.compat.databases.headers import Headers
from seedsearch.database.blast.names import Location
from seedsearch.database.blast.reader import BlastDatabase
from seedsearch.database.diamond.reader import DiamondDatabase
from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import TaxidLists
from seedsearch.sequences.reader import read_sequences
from seedsearch.taxonomy.tree import Taxonomy
from tests.database import programs

EXTREMES = [bytes(8), b"\xff" * 8, b"\x7f\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x30\x80", b"\x84"]


def make_databases(folder):
    """For each database, a function that opens it and the files that may be damaged."""
    proteins = read_sequences(programs.PROTEINS, PROTEIN, type_option="")
    dna = read_sequences(programs.DNA, DNA, type_option="")
    for name, records, version in (("p", proteins, 5), ("n", dna, 4)):
        location = Location(str(folder / name), records.alphabet)
        headers = Headers(records.alphabet, parse_ids=True, taxid=7)
        write_blast_database(location, [records], headers, title="t", version=version)
    taxa = TaxidLists(np.arange(1, 2 * len(proteins) + 1) ** 3, 2 * np.arange(len(proteins) + 1))
    nodes = np.array([[1, 1, 0], [2, 1, 1]], np.uint32)
    names = nodes[:, 0], np.frombuffer(b"root\ntwo\n", np.uint8)
    taxonomy = Taxonomy.of("", nodes, ["no rank", "genus"], names, nodes[:0])
    write_diamond_database(str(folder / "d.dmnd"), [replace(proteins, taxa=taxa)], taxonomy)
    programs.write_taxdb(folder, {2: "two", 7: "seven", 9: "nine"})
    lists = {
        "a.pal": b"TITLE a\nDBLIST b c\nTAXIDLIST a.taxids\nFIRST_OID 2\nLAST_OID 30\n",
        "b.pal": b"DBLIST p\nGILIST b.gis\nOIDLIST b.mask\nMEMB_BIT 0\n",
        "c.pal": b'DBLIST "p"\nSEQIDLIST c.bsl\n',
        "a.taxids": b"7\n9\n",
        "b.gis": struct.pack(">4I", 2**32 - 1, 2, 55, 56),
        "b.mask": struct.pack(">2I", 20, 2**32 - 1),
        "c.bsl": struct.pack("<xQQIBQ", 44, 2, 0, 0, 0) + b"\x06P69905\x061ABC_A",
    }
    for name, content in lists.items():
        (folder / name).write_bytes(content)

    def blast(name, alphabet):
        return lambda: BlastDatabase([Location(str(folder / name), alphabet)])

    return [
        (blast("p", PROTEIN), ["p.pin", "p.phr", "p.phr", "p.psq", "taxdb.bti", "taxdb.btd"]),
        (blast("n", DNA), ["n.nin", "n.nhr", "n.nsq", "n.nsq"]),
        (blast("a", PROTEIN), [*lists, "p.phr"]),
        *2 * [(lambda: DiamondDatabase(str(folder / "d.dmnd")), ["d.dmnd"])],
    ]


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 5])):
        # The totals and tables are at the two ends.
        low, high = random.choice([(0, len(content)), (0, 100), (len(content) - 200, len(content))])
        at = min(max(random.randint(low, high), 0), len(content))
        source = random.randint(0, len(content))
        new = random.choice([random.randbytes(1), random.choice(EXTREMES), content[source:][:20]])
        kept = random.choice([len(new)] * 12 + [0, 30, len(content)])
        content[at : at + kept] = new
    return content


def read_all(database):
    for chunk, ordinals in database.numbered_chunks(1000):
        chunk.headers.tobytes().decode()
        for record in range(len(chunk)):
            assert chunk[record].max() < len(chunk.alphabet.letters)
        assert np.array_equal(database.records(ordinals)[0].letters, chunk.letters)
        some, _ = database.records(ordinals[::3], headers_only=True)
        assert list(map(some.header, range(len(some)))) == list(
            map(chunk.header, range(0, len(chunk), 3))
        )
    if taxonomy := database.taxonomy():
        assert all(map(taxonomy.name, range(len(taxonomy.taxids))))
    if isinstance(database, BlastDatabase):
        list(database.deflines())


def fuzz(folder, seeds):
    """Counts how the runs ended."""
    databases, outcomes = make_databases(folder), Counter()
    for open_database, _ in databases:
        read_all(open_database())
    for seed in seeds:
        random = Random(seed)
        open_database, names = random.choice(databases)
        path = folder / random.choice(names)
        whole = path.read_bytes()
        path.write_bytes(damaged(whole, random))
        tracemalloc.start()
        try:
            read_all(open_database())
            outcomes["read"] += 1
        except InputError as error:
            assert str(error).isprintable(), seed
            outcomes["refused"] += 1
        except BaseException as error:
            error.add_note(f"with seed {seed}")
            raise
        finally:
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        assert peak < 40 << 20, seed
        path.write_bytes(whole)
    return outcomes


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    end, first = time.process_time() + float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    numbers = iter(range(first, sys.maxsize))
    with tempfile.TemporaryDirectory() as scratch:
        print(
            fuzz(
                Path(scratch),
                iter(lambda: next(numbers) if time.process_time() < end else None, None),
            )
        )
