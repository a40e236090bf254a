"""The static block on several MPI ranks, against one process."""

import json
import re
import shutil

from harness import BUILD, HERE, ROOT, Bench, Failure, Result, agree, header, row, target

DECK = HERE / "decks/static.nml"


def solve_on(bench: Bench, ranks: int, *flags: str) -> Result:
    """Its memory is that of the largest rank."""
    out = bench.folder / "job.out"
    shutil.rmtree(out, ignore_errors=True)
    launcher = ["env", "PETSC_OPTIONS=-log_view", ROOT / "tests/mpi/launch", ranks]
    run = bench.run(*launcher, BUILD / "bin/continuum", "job.h5", *flags)
    summary = json.loads((out / "summary.json").read_text())
    if summary["ranks"] != ranks:
        raise Failure(f"{summary['ranks']} ranks ran, not {ranks}")
    names, *rows = (line.split(",") for line in (out / "history.csv").read_text().splitlines())
    history = [dict(zip(names, values)) for values in rows]
    return Result(run.seconds, summary["peak_memory_mb"], output=run.output, summary=summary, history=history)


def traffic(run: Result) -> list[float]:
    """The busiest rank's messages, their bytes and its reductions, as PETSc's log counts them."""
    labels = ["Msg Count|Messages", r"Msg Len \(bytes\)|Message Lengths", "Reductions"]
    return [float(re.findall(rf"^MPI (?:{label}):\s+(\S+)", run.output, re.M)[0]) for label in labels]


def show_traffic(bench: Bench, full: Result) -> None:
    """A shorter solve has the same set-up, so the difference is the iterations' own."""
    short = solve_on(bench, 8, "--set=solver.tolerance=1e-3")
    iterations = full.stage["linear_iterations"] - short.stage["linear_iterations"]
    messages, size, reductions = ((a - b) / iterations for a, b in zip(traffic(full), traffic(short)))
    print(f"An iteration on eight ranks: {messages:.0f} messages of {size / 1e3:.0f} kB in all,")
    print(f"and {reductions:.1f} reductions. The whole run has {traffic(full)[2]:.0f} reductions.\n")


def ranks(bench: Bench) -> None:
    """The static block at n = 64 on 2, 4 and 8 MPI ranks, against one process of two threads"""
    bench.prepare(DECK, n=2)
    overhead = solve_on(bench, 4).megabytes - bench.solve().megabytes
    bench.prepare(DECK, n=64)
    pairs = [(bench.solve(), solve_on(bench, 2)) for _ in range(min(bench.repeat, 2))]
    runs = {1 + k: min((pair[k] for pair in pairs), key=lambda run: run.seconds) for k in (0, 1)}
    runs.update({count: solve_on(bench, count) for count in (4, 8)})
    print(f"{runs[1].summary['equations']} equations; MPI and PETSc take {overhead:.0f} MB a rank\n")
    iterations = {count: run.stage["linear_iterations"] for count, run in runs.items()}
    header(["Ranks", "Seconds", "MB, largest rank", "Iterations", "Tip uz"])
    for count, run in runs.items():
        row(count, run.seconds, round(run.megabytes), iterations[count], f"{run.last('tip.uz'):.9g}")
        agree(f"the answer on {count} ranks", run.last("tip.uz"), runs[1].last("tip.uz"), 1e-7)
    print()
    for count in (1, 2):
        print(f"Seconds on {count}:", *re.findall(r"^seconds: (.*)", runs[count].output, re.M))
    show_traffic(bench, runs[8])
    target("time of two ranks over two threads", runs[2].seconds / runs[1].seconds, most=1.3)
    share = (runs[4].megabytes - overhead) / runs[1].megabytes
    target("memory of one rank in four over one process", share, most=0.4)
    target("iterations on eight ranks over one", iterations[8] / iterations[1], most=1.25)
