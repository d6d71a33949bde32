"""A Dask scheduler and workers as processes of their own, on loopback alone."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START_SECONDS = 60


class Cluster:
    """A context manager, which ends every process that it started."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        file = self._folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + _START_SECONDS
        while not (file.exists() and file.read_text().endswith("}")):
            if time.monotonic() > deadline or self.scheduler.poll() is not None:
                self.__exit__()
                raise RuntimeError("the Dask scheduler did not start")
            time.sleep(0.05)
        self.address: str = json.loads(file.read_text())["address"]
        file.unlink()
        return self

    def __exit__(self, *exception: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()

    def add_worker(self, memory: str = "auto") -> subprocess.Popen[bytes]:
        """Of one thread, and with no nanny to restart it."""
        options = "--nthreads", "1", "--no-nanny", "--memory-limit", memory
        return self._start("worker", self.address, *options)

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *_LOOPBACK],
            stderr=subprocess.DEVNULL,
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)},
        )
        self._processes.append(process)
        return process
