"""Tables 2 to 4 of Levit's thesis, and its three-mass tests."""

from harness import Bench, header, row
from speed import DECKS

ROWS = {
    "Basic": "search=none update=none",
    "Line search": "search=line update=none",
    "Plane search": "search=plane update=none",
    "BFGS, line search": "search=line update=bfgs updates=500",
    "Complementary, line search": "search=line update=complementary",
    "Complementary, plane search": "search=plane update=complementary",
}
COLUMNS = [(dt, preconditioner) for dt in (2.5e-4, 2.5e-3) for preconditioner in ("jacobi", "ebe_two_pass")]
# The deck, the most iterations allowed, and the printed rows: "none" is over that limit, "-" not tried.
TABLES = {
    "Table 2: Example 1, end shear": (
        "levit_shear.nml",
        100,
        ["99 14 none 16", "38 9 75 6", "- 8 - 6", "15 5 21 4", "55 4 none 4", "35 4 63 4"],
    ),
    "Table 3: Example 1, released from its first mode": (
        "levit_mode.nml",
        100,
        ["46 15 none 17", "20 4 35 6", "- 3 - 6", "9 3 12 6", "19 3 33 5", "18 3 32 4"],
    ),
    "Table 4: Example 2, built-in root": (
        "levit_built_in.nml",
        500,
        [
            "444 50 none 122",
            "151 16 none 48",
            "- 14 - 43",
            "none 8 none overflow",
            "none 8 none 25",
            "69 8 none 24",
        ],
    ),
}


def iterations(bench: Bench, keys: str, limit: int) -> str:
    common = f"method=regularization ordering=natural dtau=1 tolerance=0.01 max_iterations={limit}"
    result = bench.solve(f"{common} {keys}", check=False)
    if result.status == 0:
        return str(result.stage["linear_iterations"])
    return "diverges" if "diverges" in result.output else "none"


def levit(bench: Bench) -> None:
    """Levit's Tables 2 to 4 as printed / ours, and the three-mass tests"""
    for title, (deck, limit, printed) in TABLES.items():
        print(f"### {title}\n")
        columns = []
        for dt, preconditioner in COLUMNS:
            bench.prepare(DECKS / deck, dt=dt)
            columns.append(
                [
                    iterations(bench, f"preconditioner={preconditioner} {keys}", limit)
                    for keys in ROWS.values()
                ]
            )
        header(
            [
                "Printed / ours",
                *(f"{'Jacobi' if name == 'jacobi' else 'EBE'}, dt {dt:g}" for dt, name in COLUMNS),
            ]
        )
        for name, theirs, ours in zip(ROWS, printed, zip(*columns)):
            row(name, *(f"{a} / {b}" for a, b in zip(theirs.split(), ours)))
        print()
    print(bench.run(bench.program("three_masses")).output)
