"""Our solvers and integrators beside one another."""

import random
from pathlib import Path

from harness import HERE, ROOT, Bench, Failure, agree, header, row, target
from speed import DECKS, STATIC_24

SOLVERS = [
    "method=pcg preconditioner=multilevel",
    "method=direct",
    "method=pcg preconditioner=jacobi",
    "method=pcg preconditioner=symmetric_gauss_seidel",
    "method=pcg preconditioner=ebe_crout",
    "method=pcg preconditioner=ebe_crout ordering=natural",
    "method=pcg preconditioner=ebe_crout splitting=regularized",
    "method=pcg preconditioner=ebe_crout superelement=64",
    "method=pcg preconditioner=ebe_cholesky",
    "method=pcg preconditioner=ebe_gauss_seidel",
    "method=pcg preconditioner=ebe_two_pass",
    "method=pcg preconditioner=ebe_two_pass element_factors=sum",
    "method=gmres preconditioner=multilevel",
    "method=gmres preconditioner=ebe_crout",
    "method=gmres preconditioner=ebe_one_pass",
    "method=gmres preconditioner=gauss_seidel",
    "method=regularization",
    "method=regularization preconditioner=multilevel",
]
RIVALS = ["preconditioner=multilevel", SOLVERS[1], SOLVERS[2], SOLVERS[4]]
# Restarts slow the other methods so much that they are cut short.
ITERATION_LIMIT = 600


def label(solver: str) -> str:
    return ", ".join(key.removeprefix("method=").removeprefix("preconditioner=") for key in solver.split())


def solvers(bench: Bench) -> None:
    """Every solver on the static block at n = 24"""
    bench.prepare(DECKS / "static.nml", n=24)
    header(["Solver", "Iterations", "Seconds", "MB"])
    for solver in SOLVERS:
        limit = "" if "pcg" in solver else f" max_iterations={ITERATION_LIMIT}"
        result = bench.best_solve(solver + limit, check=False)
        count = result.stage["linear_iterations"]
        if result.status == 0:
            agree(f"the answer of {solver}", result.last("tip.uz"), STATIC_24, 1e-6)
        row(
            label(solver),
            f"stopped at {count}" if result.status else count,
            result.seconds,
            round(result.megabytes),
        )


def write_shuffled_deck(folder: Path, n: int) -> Path:
    """The block, undistorted, with its nodes and elements numbered and listed at random."""
    generator = random.Random(1)
    places = [(i, j, k) for i in range(4 * n + 1) for j in range(n + 1) for k in range(n + 1)]
    generator.shuffle(places)
    number = {place: index for index, place in enumerate(places, 1)}
    cells = [(i, j, k) for i, j, k in places if i < 4 * n and max(j, k) < n]
    generator.shuffle(cells)
    corners = [(a, b, c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
    lines = ["&nodes coordinates =", *(f"{i / n} {j / n} {k / n}" for i, j, k in places), "/"]
    lines.append("&elements name = 'block', element = 'hex8', nodes =")
    lines += [" ".join(str(number[i + a, j + b, k + c]) for a, b, c in corners) for i, j, k in cells]
    lines += ["/", f"&include file = '{HERE / 'sturdy/shuffled.inc'}' /"]
    (folder / "shuffled.nml").write_text("\n".join(lines) + "\n")
    return folder / "shuffled.nml"


def sturdy(bench: Bench) -> None:
    """auto against the best of four solvers on ten hard models"""
    header(["Model", "Equations", "auto ends with", "Seconds", *map(label, RIVALS), "auto over the best"])
    worst = 0.0
    for deck in [*sorted((HERE / "sturdy").glob("*.nml")), write_shuffled_deck(bench.folder, 16)]:
        bench.prepare(deck)
        automatic = bench.best_solve()
        probe = list(automatic.history[0])[-1]
        cells: list[object] = []
        # A solver that has taken this long is not the best.
        best = limit = 3 * automatic.seconds + 0.2
        for solver in RIVALS:
            result = bench.best_solve(solver, check=False, limit=limit)
            if result.status != 0:
                cells.append("fails" if result.status == 1 else f"over {limit:.2g}")
                continue
            agree(f"{deck.stem} with {solver}", result.last(probe), automatic.last(probe), 1e-4)
            cells.append(result.seconds)
            best = min(best, result.seconds)
        worst = max(worst, automatic.seconds / best)
        stage = automatic.stage
        row(
            deck.stem,
            automatic.summary["equations"],
            stage["solver"],
            automatic.seconds,
            *cells,
            automatic.seconds / best,
        )
    print()
    target("the worst ratio", worst, most=2)


def partition(bench: Bench) -> None:
    """integration = 'auto' against all-explicit and all-implicit runs, on a block with a stiff inclusion"""
    text = (ROOT / "data/stiff_inclusion.nml").read_text()
    step = "steps = 'steps', "
    if "'auto'" not in text or step not in text:
        raise Failure("data/stiff_inclusion.nml no longer has the keys that this case changes")
    header(
        ["Integration", "Steps", "Seconds", "MB", "Peak of the far end", "Its largest difference from auto"]
    )
    results = {}
    for kind in ("auto", "explicit", "implicit"):
        deck = bench.folder / f"{kind}.nml"
        deck.write_text(text.replace("'auto'", f"'{kind}'").replace(step, "" if kind == "explicit" else step))
        result = results[kind] = bench.ours(deck, n=30)
        motion = result.column("far.ux")
        peak = max(motion, key=abs)
        gap = 0.0
        for time, value in zip(results["auto"].column("time"), results["auto"].column("far.ux")):
            place = time / result.last("time") * (len(motion) - 1)
            low = min(int(place), len(motion) - 2)
            gap = max(gap, abs(motion[low] + (place - low) * (motion[low + 1] - motion[low]) - value))
        row(
            kind,
            result.stage["steps"],
            result.seconds,
            round(result.megabytes),
            f"{peak:.5g}",
            f"{gap / abs(peak):.2%}",
        )
        agree(f"the {kind} response", abs(peak) + gap, abs(peak), 0.02)
    print(f"\n{results['auto'].summary['elements']} elements")
    for kind in ("explicit", "implicit"):
        target(f"times faster than all-{kind}", results[kind].seconds / results["auto"].seconds, 3)
