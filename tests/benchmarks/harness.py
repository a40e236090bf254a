"""Runs and measures whole processes, and prints what the cases find."""

import csv
import json
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build"
CORES = 2
SHORT_SECONDS = 4
DAY = 86400
KILLED = 128 + signal.SIGKILL


class Failure(Exception):
    """A run went wrong, or two answers differ."""


@dataclass
class Run:
    seconds: float
    megabytes: float
    status: int = 0
    output: str = ""


@dataclass
class Result(Run):
    """Of continuum, or of cinput and continuum together."""

    preparation: float = 0
    summary: dict[str, Any] = field(default_factory=dict)
    history: list[dict[str, str]] = field(default_factory=list)

    @property
    def stage(self) -> dict[str, Any]:
        return dict(self.summary["stages"][-1])

    def column(self, name: str) -> list[float]:
        return [float(row[name]) for row in self.history]

    def last(self, name: str) -> float:
        return self.column(name)[-1]


@dataclass
class Bench:
    folder: Path
    alone: bool
    repeat: int
    longest_repeated: float = SHORT_SECONDS

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def run(self, *command: object, check: bool = True, threads: int = CORES, limit: float = DAY) -> Run:
        words = [str(word) for word in command]
        log = self.folder / "log"
        environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
        # A child of ours would start with this process's own peak memory. One of time's does not.
        peak = self.folder / "peak"
        meter = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak}"]
        alarm = ["timeout", "--foreground", "--signal=KILL", str(limit)]
        with log.open("w") as output:
            start = time.perf_counter()
            status = subprocess.call(
                meter + alarm + words, cwd=self.folder, env=environment, stdout=output, stderr=output
            )
            seconds = time.perf_counter() - start
        run = Run(seconds, int(peak.read_text()) / 1024, status, log.read_text(errors="replace"))
        if check and run.status != 0:
            raise Failure(f"{' '.join(words)} ended with status {run.status}:\n{run.output[-1500:]}")
        return run

    def program(self, target: str) -> Path:
        """Builds one of this folder's programs."""
        self.run("cmake", "--build", BUILD, "--target", target)
        return BUILD / "bin" / target

    def prepare(self, deck: Path, **parameters: float) -> Run:
        flags = [f"--set={name}={value}" for name, value in parameters.items()]
        return self.run(BUILD / "bin/cinput", deck, "-o", "job.h5", *flags)

    def solve(self, solver: str = "", check: bool = True, limit: float = DAY) -> Result:
        """Runs the prepared job, with keys of &solver such as "method=pcg preconditioner=jacobi"."""
        flags = [f"--set=solver.{key}" for key in solver.split()]
        out = self.folder / "job.out"
        shutil.rmtree(out, ignore_errors=True)
        run = self.run(BUILD / "bin/continuum", "job.h5", *flags, check=check, limit=limit)
        if run.seconds >= limit and run.status == KILLED:
            return Result(**vars(run))
        if run.status not in (0, 1):
            raise Failure(run.output)
        with (out / "history.csv").open() as rows:
            history = list(csv.DictReader(rows))
        return Result(**vars(run), summary=json.loads((out / "summary.json").read_text()), history=history)

    def best_solve(self, solver: str = "", check: bool = True, limit: float = DAY) -> Result:
        runs = [self.solve(solver, check, limit)]
        while len(runs) < self.repeat and runs[0].status == 0 and runs[0].seconds < self.longest_repeated:
            runs.append(self.solve(solver, check, limit))
        return min(runs, key=lambda run: run.seconds)

    def ours(self, deck: Path, solver: str = "", **parameters: float) -> Result:
        """Both programs: the sum of their times, and the larger of their memories."""
        preparations = [self.prepare(deck, **parameters) for _ in range(min(self.repeat, 2))]
        result = self.best_solve(solver)
        result.preparation = min(run.seconds for run in preparations)
        result.seconds += result.preparation
        result.megabytes = max(result.megabytes, preparations[0].megabytes)
        return result


def agree(what: str, value: float, reference: float, tolerance: float) -> None:
    if not abs(value - reference) <= tolerance * abs(reference):
        raise Failure(f"{what} is {value:.9g}, not {reference:.9g} within {tolerance:g}")


def target(what: str, value: float, least: float = 0, most: float = float("inf")) -> None:
    wanted = f"at least {least:g}" if least else f"at most {most:g}"
    verdict = "met" if least <= value <= most else "MISSED"
    print(f"- {what}: {value:.3g} (target: {wanted}, {verdict})", flush=True)


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def header(names: Sequence[str]) -> None:
    row(*names)
    print("|" + "---|" * len(names))
