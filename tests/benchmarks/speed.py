"""Whole runs with default settings, beside the peers'."""

import re
import shutil

import peers
from harness import DAY, HERE, ROOT, Bench, Failure, Result, Run, agree, header, row, target

DECKS = HERE / "decks"
# The peers' answers, for runs without them.
STATIC_24 = -0.01254574
BRACKET = -0.0997087
PLASTIC = -0.0324215
EXPLICIT = -1.100e-3


def show(ours: Result, answer: float) -> None:
    stage = ours.stage
    print(ours.summary["equations"], "equations,", stage["linear_iterations"], "iterations:", stage["solver"])
    print(f"cinput {ours.preparation:.2f},", *re.findall(r"^seconds: (.*)", ours.output, re.M), "\n")
    header(["Program", "Seconds", "MB", "Answer"])
    show_run("CONTINUUM", ours, answer)


def show_run(name: str, run: Run, answer: float) -> None:
    row(name, run.seconds, round(run.megabytes), f"{answer:.7g}")


def against_calculix(
    bench: Bench,
    ours: Result,
    answer: float,
    tolerance: float,
    least: float,
    *writer: object,
    direct: bool = False,
) -> None:
    """`direct` tries CalculiX's direct solver too, and takes the faster."""
    show(ours, answer)
    if bench.alone:
        return
    times = []
    for solver in [peers.ITERATIVE, peers.DIRECT] if direct else [peers.ITERATIVE]:
        run, results = peers.calculix(bench, str(writer[0]), *writer[1:], solver)
        show_run(f"CalculiX, {solver.lower()}", run, peers.last_number(results))
        agree("our answer", answer, peers.last_number(results), tolerance)
        times.append(run.seconds)
    print()
    target("times faster", min(times) / ours.seconds, least)


def static40(bench: Bench) -> None:
    """The static block at n = 40, against PETSc's GAMG on two ranks"""
    ours = bench.ours(DECKS / "static.nml", n=40)
    show(ours, ours.last("tip.uz"))
    jacobi = bench.best_solve("method=pcg preconditioner=jacobi")
    show_run("continuum, Jacobi CG", jacobi, jacobi.last("tip.uz"))
    agree("Jacobi's answer", jacobi.last("tip.uz"), ours.last("tip.uz"), 1e-7)
    if not bench.alone:
        peer, answer = peers.petsc(bench, 40)
        show_run("PETSc GAMG", peer, answer)
        agree("our answer", ours.last("tip.uz"), answer, 1e-7)
        print()
        target("times faster", peer.seconds / ours.seconds, 5)
        target("times less memory", peer.megabytes / ours.megabytes, 8)
    target("MB with Jacobi CG", jacobi.megabytes, most=250)
    target("seconds in cinput", ours.preparation, most=0.5)


def static24(bench: Bench) -> None:
    """The static block at n = 24, against CalculiX's iterative solver"""
    ours = bench.ours(DECKS / "static.nml", n=24)
    agree("the tip's uz", ours.last("tip.uz"), STATIC_24, 1e-6)
    against_calculix(bench, ours, ours.last("tip.uz"), 1e-4, 12, "block_ccx.py", "static", 24)


def bracket(bench: Bench) -> None:
    """The tet10 bracket from Gmsh, against CalculiX's faster solver"""
    mesh = bench.folder / "bracket.msh"
    if not mesh.exists():
        bench.run(
            "gmsh", "-3", "-order", 2, "-setnumber", "h", 2, ROOT / "data/bracket/bracket.geo", "-o", mesh
        )
    ours = bench.ours(shutil.copy(DECKS / "bracket.nml", bench.folder / "bracket.nml"))
    agree("the corner's uz", ours.last("corner.uz"), BRACKET, 1e-3)
    against_calculix(bench, ours, ours.last("corner.uz"), 1e-3, 25, "bracket_ccx.py", mesh, direct=True)


def plastic(bench: Bench) -> None:
    """Implicit plastic dynamics at n = 12, against CalculiX's iterative solver"""
    ours = bench.ours(DECKS / "plastic.nml")
    agree("the tip's uz", ours.last("tip.uz"), PLASTIC, 5e-3)
    against_calculix(bench, ours, ours.last("tip.uz"), 5e-3, 15, "block_ccx.py", "plastic", 12)


def heat(bench: Bench) -> None:
    """Steady heat at n = 40, against CalculiX's faster solver"""
    ours = bench.ours(DECKS / "heat.nml")
    against_calculix(
        bench, ours, ours.last("tip.temperature"), 1e-4, 10, "block_ccx.py", "heat", 40, direct=True
    )


def nanoseconds_a_step(ours: Result) -> float:
    return float(1e9 * ours.seconds / (ours.summary["elements"] * ours.stage["steps"]))


def explicit(bench: Bench) -> None:
    """Explicit plastic dynamics at finite strain and n = 12, against CalculiX"""
    short = bench.ours(DECKS / "explicit.nml")
    show(short, short.last("tip.uz"))
    agree("the tip's uz", short.last("tip.uz"), EXPLICIT, 0.03)
    long = bench.ours(DECKS / "explicit.nml", end=1e-4)
    show_run(f"CONTINUUM, {long.stage['steps']} steps", long, long.last("tip.uz"))
    if not bench.alone:
        # The difference of two runs leaves CalculiX's set-up out.
        runs = []
        for end in (1e-6, 4e-6):
            run, results = peers.calculix(bench, "block_ccx.py", "explicit", 12, "", end)
            steps = round(end / float(re.findall(r"SELECTED time increment:\s*(\S+)", run.output)[0]))
            show_run(f"CalculiX, {steps} steps", run, peers.last_number(results))
            runs.append((run.seconds, steps, peers.last_number(results)))
        agree("our answer", short.last("tip.uz"), runs[0][2], 0.03)
        rate = 1e9 * (runs[1][0] - runs[0][0]) / (runs[1][1] - runs[0][1]) / long.summary["elements"]
        print(f"\n- CalculiX, ns an element and step: {rate:.0f}")
        target("times faster an element and step", rate / nanoseconds_a_step(long), 40)
    target("ns an element and step", nanoseconds_a_step(long), most=60)


def modes(bench: Bench) -> None:
    """Ten modes of the block at n = 24, against CalculiX"""
    ours = bench.ours(DECKS / "modes.nml")
    show(ours, ours.stage["frequencies"][-1])
    if bench.alone:
        return
    peer, results = peers.calculix(bench, "block_ccx.py", "modes", 24)
    theirs = peers.frequencies(results)
    if len(theirs) != len(ours.stage["frequencies"]):
        raise Failure(f"CalculiX found {len(theirs)} frequencies")
    show_run("CalculiX", peer, theirs[-1])
    for frequency, reference in zip(ours.stage["frequencies"], theirs):
        agree("a frequency", frequency, reference, 1e-5)
    print()
    target("times faster", peer.seconds / ours.seconds, 5)
    target("times less memory", peer.megabytes / ours.megabytes, 5)


def growth(bench: Bench) -> None:
    """The static and explicit blocks at ten times the elements"""
    header(["Case", "n", "Equations", "Iterations or steps", "Seconds", "MB"])
    # The best of several small runs against a single large one would count the machine's noise as growth.
    bench.longest_repeated = DAY
    ratios = {}
    for case, count in (("static", "linear_iterations"), ("explicit", "steps")):
        costs = []
        for n in (40, 86):
            # Both explicit runs take about 200 steps.
            ours = bench.ours(
                DECKS / f"{case}.nml", "", n=n, **({"end": 2e-5 / n} if case == "explicit" else {})
            )
            size = ours.summary["equations"]
            row(case, n, size, ours.stage[count], ours.seconds, round(ours.megabytes))
            costs.append((ours.seconds / size / ours.stage["steps"], ours.megabytes / size))
        ratios[f"{case}, growth of the time an unknown"] = costs[1][0] / costs[0][0]
        ratios[f"{case}, growth of the memory an unknown"] = costs[1][1] / costs[0][1]
    shutil.rmtree(bench.folder)
    print()
    for what, ratio in ratios.items():
        target(what, ratio, most=1.3)
