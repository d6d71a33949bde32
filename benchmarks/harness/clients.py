"""Pipelines that call BLAST or DIAMOND, as Debian packages them, and the calls that each makes.

Each runs in a Workplace, and returns its calls as a set.
"""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

from seedsearch.compat.programs import EXECUTABLES

KAPTIVE_LOCI = Path("/usr/share/kaptive/reference_database")
RESFINDER_GENES = Path("/usr/share/resfinder/db")
PROKKA_GENERA = Path("/usr/share/prokka/db/genus")
Calls = set[tuple[str, ...]]


def path_with_stand_ins(folder: Path) -> str:
    """A PATH with all of /usr/bin, but for the stand-ins in place of the real programs."""
    folder.mkdir()
    subprocess.run([sys.executable, "-m", "seedsearch", "compat", "--install", folder], check=True)
    for program in Path("/usr/bin").iterdir():
        if program.name not in EXECUTABLES:
            (folder / program.name).symlink_to(program)
    return str(folder)


class Workplace:
    """A new folder in which commands run with this PATH."""

    def __init__(self, folder: Path, path: str, threads: int) -> None:
        folder.mkdir()
        self.folder, self.threads = folder, str(threads)
        self._environment = os.environ | {"PATH": path, "HOME": str(folder), "PROKKA_DBDIR": "db"}

    def run(self, *command: str | Path) -> None:
        done = subprocess.run(
            command, cwd=self.folder, env=self._environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")

    def copy(self, path: Path) -> str:
        """Pipelines write beside their inputs."""
        return Path(shutil.copy(path, self.folder)).name

    def rows(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open() as file:
            return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def proteinortho(place: Workplace, mode: str, *proteomes: Path) -> Calls:
    """Groups of orthologs."""
    names = map(place.copy, proteomes)
    place.run("proteinortho6.pl", f"-p={mode}", f"-cpus={place.threads}", *names)
    return {
        tuple(",".join(sorted(row[proteome.name].split(","))) for proteome in proteomes)
        for row in place.rows("myproject.proteinortho.tsv")
    }


def prokka(place: Workplace, genome: Path, proteins: Path) -> Calls:
    """Each gene's product. Debian ships no database, so `proteins` become one."""
    database = place.folder / "db/kingdom/Bacteria/sprot"
    database.parent.mkdir(parents=True)
    shutil.copy(proteins, database)
    place.run(
        "makeblastdb", "-hash_index", "-dbtype", "prot", "-in", database, "-logfile", os.devnull
    )
    options = "--fast --notrna --norrna --outdir out --prefix out --locustag G --cpus"
    place.run("prokka", *options.split(), place.threads, genome)
    rows = place.rows("out/out.tsv")
    return {(row["locus_tag"], row["gene"], row["product"]) for row in rows}


def kaptive(place: Workplace, assembly: Path, loci: Path) -> Calls:
    """The locus, its confidence, and the genes found and missed."""
    place.run("kaptive.py", "-a", place.copy(assembly), "-k", loci, "-o", "k", "-t", place.threads)
    (row,) = place.rows("k_table.txt")
    return {
        (heading, item.split(",")[0])
        for heading, cell in row.items()
        if heading.startswith(("Best", "Match")) or heading.endswith(("details", "expected genes"))
        for item in cell.split(";")
        if item
    }


def resfinder(place: Workplace, genome: Path, genes: Path) -> Calls:
    """Acquired resistance genes, with their identity and place."""
    place.run("run_resfinder.py", "-ifa", genome, "-o", "rf", "-acq", "-db_res", genes)
    columns = "Resistance gene", "Identity", "Contig", "Position in contig"
    return {tuple(map(row.get, columns)) for row in place.rows("rf/ResFinder_results_tab.txt")}
