"""The static block on several MPI ranks, against one process."""

import json
import shutil

from harness import BUILD, HERE, ROOT, Bench, Failure, Result, agree, header, row, target

DECK = HERE / "decks/static.nml"


def solve_on(bench: Bench, ranks: int) -> Result:
    """Its memory is that of the largest rank."""
    out = bench.folder / "job.out"
    shutil.rmtree(out, ignore_errors=True)
    run = bench.run(ROOT / "tests/mpi/launch", ranks, BUILD / "bin/continuum", "job.h5")
    summary = json.loads((out / "summary.json").read_text())
    if summary["ranks"] != ranks:
        raise Failure(f"{summary['ranks']} ranks ran, not {ranks}")
    names, *rows = (line.split(",") for line in (out / "history.csv").read_text().splitlines())
    history = [dict(zip(names, values)) for values in rows]
    return Result(run.seconds, summary["peak_memory_mb"], output=run.output, summary=summary, history=history)


def ranks(bench: Bench) -> None:
    """The static block at n = 64 on 2, 4 and 8 MPI ranks, against one process of two threads"""
    bench.prepare(DECK, n=2)
    overhead = solve_on(bench, 4).megabytes - bench.solve().megabytes
    bench.prepare(DECK, n=64)
    with bench.quiet():
        pairs = [(bench.solve(), solve_on(bench, 2)) for _ in range(min(bench.repeat, 2))]
        runs = {1 + k: min((pair[k] for pair in pairs), key=lambda run: run.seconds) for k in (0, 1)}
        runs.update({count: solve_on(bench, count) for count in (4, 8)})
    print(f"{runs[1].summary['equations']} equations; MPI and PETSc themselves take {overhead:.0f} MB a rank\n")
    header(["Ranks", "Seconds", "MB, largest rank", "Iterations", "Tip uz"])
    for count, run in runs.items():
        row(count, run.seconds, round(run.megabytes), run.stage["linear_iterations"], f"{run.last('tip.uz'):.9g}")
        agree(f"the answer on {count} ranks", run.last("tip.uz"), runs[1].last("tip.uz"), 1e-7)
    print()
    iterations = {count: run.stage["linear_iterations"] for count, run in runs.items()}
    target("time of two ranks over two threads", runs[2].seconds / runs[1].seconds, most=1.3)
    target("memory of one rank in four over one process", (runs[4].megabytes - overhead) / runs[1].megabytes, most=0.4)
    target("iterations on eight ranks over one", iterations[8] / iterations[1], most=1.25)
