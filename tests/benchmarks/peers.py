"""Runs CalculiX and PETSc on the benchmarks' models."""

import re
import sys

from harness import CORES, HERE, Bench, Failure, Run

ITERATIVE = "ITERATIVE CHOLESKY"
DIRECT = "SPOOLES"
# The last two keep MPI's traffic on this machine.
MPI_FLAGS = "--allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo".split()


def calculix(bench: Bench, writer: str, *arguments: object) -> tuple[Run, str]:
    """The run, and the results that it printed."""
    deck = bench.run(sys.executable, HERE / "peers" / writer, *arguments).output
    (bench.folder / "peer.inp").write_text(deck)
    run = bench.run("ccx", "peer")
    if "*ERROR" in run.output:
        raise Failure(f"CalculiX failed:\n{run.output[-1500:]}")
    return run, (bench.folder / "peer.dat").read_text()


def last_number(results: str) -> float:
    return float(results.split()[-1])


def frequencies(results: str) -> list[float]:
    table = results.split("P A R T I C I P A T I O N")[0]
    return [float(line.split()[3]) for line in table.splitlines() if re.match(r"\s+\d+\s+\d", line)]


def petsc(bench: Bench, n: int) -> tuple[Run, float]:
    """The run, with the memory of all its ranks, and the tip's displacement."""
    flags = bench.run("pkg-config", "--cflags", "--libs", "petsc", "eigen3").output.split()
    source = HERE / "peers/block_petsc.cpp"
    bench.run("mpicxx", "-std=c++20", "-O3", "-march=native", "-DNDEBUG", source, *flags, "-o", "peer")
    rank = ["/usr/bin/time", "-f", "peak %M", "./peer", "-n", n]
    run = bench.run("mpirun", *MPI_FLAGS, "-n", CORES, *rank, threads=1)
    run.megabytes = sum(int(size) for size in re.findall(r"peak (\d+)", run.output)) / 1024
    return run, float(re.findall(r"tip uz (\S+)", run.output)[0])
