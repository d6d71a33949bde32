"""Runs programs in a working folder, and keeps their figures there in results.json."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from .best_hits import best_hits_found
from .data import USUAL_SEED, made, records, sequences, with_seed
from .programs import INDEXERS, Program
from .truth import Truth, counted, rows
from .workloads import PROTEIN_DATABASES, WORKLOADS

Result = dict[str, Any]
SHORT_SECONDS = 20
"""A run under this is worth repeating."""
_READY = {"blast": ("pal", "pin", "nal", "nin"), "diamond": ("dmnd",)}


class RunError(Exception):
    pass


class Bench:
    """`seed` draws some of the queries. Unless it `makes_truth`, it judges by what is there.

    BLAST's and DIAMOND's databases in the folder `ready`, named as their FASTA files, are used.
    """

    def __init__(
        self,
        folder: Path,
        repeats: int = 1,
        seed: int = USUAL_SEED,
        *,
        makes_truth: bool = True,
        ready: Path | None = None,
    ) -> None:
        self.folder, self.repeats, self.seed = folder.resolve(), repeats, seed
        self._makes_truth, self._ready = makes_truth, ready and ready.resolve()
        (self.folder / "hits").mkdir(parents=True, exist_ok=True)
        self._saved = self.folder / (
            "results.json" if seed == USUAL_SEED else f"results.seed-{seed}.json"
        )

    @property
    def results(self) -> dict[str, Result]:
        return json.loads(self._saved.read_text()) if self._saved.exists() else {}

    def run(self, name: str) -> None:
        workload, program = name.split("/")
        if workload.startswith("index-"):
            self._index(workload.removeprefix("index-"), program, self.repeats)
        else:
            self._search(workload, program)

    def _search(self, workload_name: str, program_name: str) -> None:
        workload = WORKLOADS[workload_name]
        (program,) = (each for each in workload.programs if each.name == program_name)
        truth = workload.truth and self._truth(workload.truth, workload.database)
        files = self._files(program, workload.queries, workload.database, workload_name)
        name = f"{workload_name}/{program_name}"
        result = self._measure(name, program.command, files, self.repeats)
        result |= {"label": program.label, "top": program.top}
        if truth and program.top:
            inputs = files["queries"], sequences(self.folder, workload.database)
            result |= best_hits_found(rows(truth), rows(files["hits"]), *inputs, program.top)
        elif truth and workload.truth and workload.truth.judge:
            result |= workload.truth.judge(truth, files["hits"])
        elif not workload.truth:
            result |= counted(files["hits"])
        if "recall" in result:
            print(f"  recall {result['recall']:.4f}", file=sys.stderr)
        if workload_name == "exact":
            cells = self._letters(workload.queries) * self._letters(workload.database)
            result["cells_a_second"] = cells / result["seconds"]
        self._keep(name, result)

    def _truth(self, truth: Truth, database: str) -> Path | None:
        def lines() -> Iterator[str]:
            files = self._files(truth.program, truth.queries, database, f"truth-{truth.name}")
            self._measure(f"truth of {truth.name}", truth.program.command, files, 1)
            kept = truth.keep(
                rows(files["hits"]), files["queries"], sequences(self.folder, database)
            )
            return ("\t".join(row) + "\n" for row in kept)

        path = self.folder / f"{with_seed(truth.name, self.seed)}.truth.tsv"
        return made(path, lines) if self._makes_truth or path.exists() else None

    def _files(self, program: Program, queries: str, database: str, stem: str) -> dict[str, Path]:
        files = {
            "queries": sequences(self.folder, queries, self.seed),
            "database": sequences(self.folder, database),
            "hits": self.folder / "hits" / f"{with_seed(stem, self.seed)}.{program.name}.tsv",
        }
        endings = _READY.get(program.index or "", ())
        if self._ready and any((self._ready / f"{database}.{end}").exists() for end in endings):
            files["database"] = self._ready / database
        elif program.index:
            home = self._home(database, program.index)
            if not (home / "built").exists():
                self._index(database, program.index, 1)
            files["database"] = home / "db"
        return files

    def _home(self, database: str, indexer: str) -> Path:
        return self.folder / "databases" / f"{database}.{indexer}"

    def _index(self, database: str, indexer: str, repeats: int) -> None:
        name, home = f"index-{database}/{indexer}", self._home(database, indexer)
        kind = "prot" if database in PROTEIN_DATABASES else "nucl"
        command = INDEXERS[indexer].replace("{type}", kind)
        files = {"fasta": sequences(self.folder, database), "database": home / "db"}
        result = self._measure(name, command, files, repeats, emptied=home)
        size = sum(path.stat().st_size for path in home.rglob("*") if path.is_file())
        (home / "built").touch()
        label = command.partition(" {")[0].partition(" -")[0].replace(" createdb", "")
        self._keep(name, result | {"label": label, "disk_mb": size / 1e6})

    def _measure(
        self,
        name: str,
        command: str,
        files: dict[str, Path],
        repeats: int,
        emptied: Path | None = None,
    ) -> Result:
        """The median time and the peak memory of the whole process, its input in the page cache."""
        print(name, end=" ", file=sys.stderr, flush=True)
        times, peaks = [], []
        while not times or (len(times) < repeats and times[0] < SHORT_SECONDS):
            if emptied:
                shutil.rmtree(emptied, ignore_errors=True)
                emptied.mkdir(parents=True)
            for role in files.keys() - {"hits"}:
                _read_into_cache(files[role])
            with TemporaryDirectory(dir=self.folder) as scratch:
                seconds, peak_mb, messages = _timed(command, files, Path(scratch))
            times.append(seconds)
            peaks.append(peak_mb)
        print(f"{median(times):.2f} s, {max(peaks):,.0f} MB", file=sys.stderr)
        if "seedsearch" in command:  # a notice may say that the stored index went unused
            print(messages, end="", file=sys.stderr)
        return {"seconds": median(times), "peak_mb": max(peaks), "times": times, "command": command}

    def _letters(self, name: str) -> int:
        return sum(len(letters) for _, letters in records(sequences(self.folder, name)))

    def _keep(self, name: str, result: Result) -> None:
        partial = self._saved.with_suffix(".partial")
        partial.write_text(json.dumps(self.results | {name: result}, indent=1))
        partial.replace(self._saved)


def _read_into_cache(stem: Path) -> None:
    """A FASTA file, or the files or the folder of a database."""
    for path in (stem, *stem.parent.glob(f"{stem.name}[._]*"), *stem.glob("*")):
        if path.is_file():
            with path.open("rb") as stream:
                while stream.read(1 << 20):
                    pass


def _timed(command: str, files: dict[str, Path], scratch: Path) -> tuple[float, float, str]:
    # GNU time reads the peak, since a child of this process would inherit this one's.
    peak = scratch / "peak"
    paths = files | {"scratch": scratch}
    line = command.format(**{role: shlex.quote(str(path)) for role, path in paths.items()})
    began = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%M", "-o", peak, "sh", "-c", line],
        capture_output=True,
        text=True,
        env=os.environ | {"BLAST_USAGE_REPORT": "false"},  # or BLAST waits for the network
    )
    seconds = time.perf_counter() - began
    if done.returncode:
        raise RunError(f"{line}\n{(done.stderr or done.stdout)[-1000:]}")
    return seconds, int(peak.read_text()) * 1024 / 1e6, done.stderr
