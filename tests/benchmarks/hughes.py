"""The heat and flow comparisons of the paper by Hughes, Winget, Levit and Tezduyar."""

from typing import Any

from harness import ROOT, Bench, agree, header, row
from speed import DECKS

REGULARIZATION = "method=regularization search=line update=none"
# The driver, the factorisation, the splitting, and the printed iterations in steps 1-20 and 21-50.
TABLE_5 = [
    (REGULARIZATION, "ebe_two_pass", "regularized", "6.0", "10"),
    (REGULARIZATION, "ebe_gauss_seidel", "winget", "5.41", "10"),
    (REGULARIZATION, "ebe_two_pass", "winget", "5.03", "10"),
    (REGULARIZATION, "ebe_cholesky", "winget", "3.95", "10"),
    (REGULARIZATION, "ebe_crout", "winget", "3.95", "10"),
    ("method=pcg", "ebe_gauss_seidel", "winget", "3.95", "9.0"),
    ("method=pcg", "ebe_two_pass", "winget", "3.50", "8.3"),
    ("method=pcg", "ebe_cholesky", "winget", "3.45", "7.9"),
    ("method=pcg", "ebe_crout", "winget", "2.95", "8.0"),
    ("method=pcg", "jacobi", "", "-", "-"),
]
FLOW_SOLVERS = [
    "method=gmres",
    "method=gmres splitting=winget",
    "method=regularization",
    "method=regularization dtau=0.3",
    "method=regularization update=broyden",
    "method=regularization splitting=regularized",
]


def iterations(stage: dict[str, Any]) -> float:
    """In a mean solve."""
    return float(stage["linear_iterations"] / max(stage["newton_iterations"], 1))


def table_5(bench: Bench) -> None:
    bench.prepare(ROOT / "data/insulated_structure.nml")
    exact = bench.solve("method=direct").last("cap.temperature")
    header(["Driver", "Factorisation", "Splitting", "Steps 1-20", "Steps 21-50"])
    for driver, factorisation, splitting, early, late in TABLE_5:
        keys = f"splitting={splitting} ordering=natural" if splitting else ""
        keys += f" {driver} preconditioner={factorisation} tolerance=1e-2 max_iterations=500"
        result = bench.solve(keys, check=False)
        counts = [f"{iterations(stage):.3g}" for stage in result.summary["stages"]]
        if result.status == 0:
            agree("the cap's temperature", result.last("cap.temperature"), exact, 0.05)
        else:
            counts[-1:] = ["over 500", "-"]
        name = driver.split()[0].removeprefix("method=")
        row(name, factorisation, splitting, f"{early} / {counts[0]}", f"{late} / {counts[1]}")


def orderings(bench: Bench) -> None:
    bench.prepare(DECKS / "orderings.nml")
    header(["Order", "Printed", "Ours, to 1e-2", "to 1e-4", "to 1e-8"])
    for order, printed in (("natural", "2.53"), ("coloured", "3.47")):
        keys = f"method=pcg preconditioner=ebe_cholesky ordering={order}"
        stages = [bench.solve(f"{keys} tolerance={tolerance}").stage for tolerance in (1e-2, 1e-4, 1e-8)]
        row(order, printed, *map(iterations, stages))


def cylinder(bench: Bench) -> None:
    columns = []
    for mach, dt in ((0.3, 0.3), (0.5, 0.26)):
        bench.prepare(DECKS / "coarse_cylinder.nml", mach=mach, dt=dt)
        runs = [bench.solve(f"{keys} max_iterations=200", check=False) for keys in FLOW_SOLVERS]
        columns.append(["fails" if r.status else iterations(r.stage) for r in runs])
    header(["Iterations a solve", "Mach 0.3", "Mach 0.5"])
    for keys, *cells in zip(FLOW_SOLVERS, *columns):
        row(keys, *cells)


def hughes(bench: Bench) -> None:
    """The Hughes paper's Table 5, its two orders of a sweep, and its solvers for flow"""
    for table in (table_5, orderings, cylinder):
        table(bench)
        print()
