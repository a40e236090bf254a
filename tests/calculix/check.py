"""Run every deck of Debian's calculix-ccx-test, and compare with its reference results.

A deck passes if cinput refuses it by the name of what it does not support, or if its displacements,
frequencies and temperatures match the reference at the end of each step. Where the reference holds
none of these, the installed ccx supplies them. The decks are read where the package puts them.
"""

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DECKS = Path("/usr/share/doc/calculix-ccx-test/examples/test")
MUST_RUN = set("achtelc beam8p beam10p beam8t beamf beamnlp beampiso beampkin beamimpdy1 planestress truss "
               "beamth".split())
MUST_REFUSE = {"beamuamp", "resstress2", "acou1"}
# Differences of formulation, each explained in docs/inp.md. With its cause edited out, a deck must match ccx.
CAUSES = {
    "beamf2": (r"^\*STEP$", "*STEP,NLGEOM"),
    "beamimpdy2": (r"^\*STEP\n(.*)\n1\.E-5,", r"*STEP,INC=200\n\1\n5.E-7,"),
    "beampic": (r",SOLVER=ITERATIVE CHOLESKY", ""),
    "planestress3": (r"9\.1e3, 0\.3", "9.1e3, 0.0"),
}
# Nothing holds this plane truss in y, so that ccx's displacement there is rounding error.
HELD = {"truss": (r"^\*BOUNDARY", "*BOUNDARY\n2,2,2")}
NUMBER = r"[-+]?\d\.\d+(?:E[-+]\d+|[-+]\d{3})"


@dataclass
class Results:
    """Nodal values by field and time, and the frequencies of all steps."""
    fields: dict[tuple[str, float], dict[int, list[float]]] = field(default_factory=dict)
    frequencies: list[float] = field(default_factory=list)


def read(path: Path) -> str:
    packed = path.with_name(path.name + ".gz")
    if packed.exists():
        return gzip.decompress(packed.read_bytes()).decode("latin-1")
    return path.read_text("latin-1") if path.exists() else ""


def numbers(line: str) -> list[float]:
    return [float(word) if "E" in word else 0.0 for word in re.findall(NUMBER, line)]


def parse_dat(text: str) -> Results:
    results = Results()
    block: dict[int, list[float]] | None = None
    in_eigenvalues = in_modes = False
    for line in text.splitlines():
        words = line.split()
        if words and words[0].isdigit():
            if in_eigenvalues:
                # An imaginary frequency, of a mode that buckles, is a negative one for us.
                results.frequencies.append(numbers(line)[2] - sum(numbers(line)[3:4]) / (2 * np.pi))
            elif block is not None:
                block[int(words[0])] = numbers(line)[:3]
        elif heading := re.match(r" (displacements|temperatures) .*for set .* time +(\S+)", line):
            in_eigenvalues = False
            key = (heading[1][:-1], float(heading[2]))
            block = None if in_modes else results.fields.setdefault(key, {})
        elif words and words[0] not in ("MODE", "REAL", "(RAD/TIME)"):
            block = None
            in_eigenvalues = "E I G E N V A L U E   O U T P U T" in line
            in_modes |= in_eigenvalues
    return results


def run_ccx(deck: str, folder: Path) -> Results:
    """Solves the deck again, printing every node."""
    deck = re.sub(r"(?im)^\*(node|el) ?(print|file).*\n([^*].*\n)*", "", deck)
    variable = "NT" if re.search(r"(?im)^\*heat ?transfer", deck) else "U"
    deck = re.sub(r"(?im)^\*end ?step", rf"*NODE PRINT,NSET=EVERYNODE\n{variable}\n*END STEP", deck)
    with h5py.File(folder / "job.h5") as job:
        members = "".join(f"{node},\n" for node in sorted(job["node_ids"][:]))
    deck = re.sub(r"(?im)^\*step", f"*NSET,NSET=EVERYNODE\n{members}*STEP", deck, count=1)
    (folder / "again.inp").write_text(deck, "latin-1")
    subprocess.run(["ccx", "again"], cwd=folder, capture_output=True, check=True)
    return parse_dat(read(folder / "again.dat"))


def our_results(folder: Path) -> Results:
    """The last frame of each stage."""
    with h5py.File(folder / "job.h5") as job:
        ids = job["node_ids"][:].tolist()
    summary = json.loads((folder / "job.out/summary.json").read_text())
    results = Results()
    for stage in summary["stages"]:
        results.frequencies += stage.get("frequencies", [])
    last: dict[int, Path] = {}
    for path in sorted((folder / "job.out").glob("frame_*.h5")):
        with h5py.File(path) as frame:
            if frame.attrs["mode"] == 0 and frame.attrs["step"] > 0:
                last[frame.attrs["stage"]] = path
    for path in last.values():
        with h5py.File(path) as frame:
            for name in {"displacement", "temperature"} & set(frame["nodes"]):
                values = frame["nodes"][name][:].reshape(len(ids), -1).tolist()
                results.fields[name, float(frame.attrs["time"])] = dict(zip(ids, values))
    return results


def differences(ours: Results, reference: Results, shift: float) -> list[float]:
    """Differences over the largest value: for each frequency, and the largest for each field in common."""
    found = [abs(got - want) / max(reference.frequencies)
             for got, want in zip(ours.frequencies, reference.frequencies)]
    if len(ours.frequencies) < len(reference.frequencies):
        found.append(np.inf)
    for (name, time), nodes in ours.fields.items():
        for (other, when), expected in reference.fields.items():
            common = set(nodes) & set(expected)
            if other == name and abs(when + shift - time) <= 1e-5 * time and common:
                got = np.array([nodes[node] for node in common])
                want = np.array([expected[node][:got.shape[1]] for node in common])
                found.append(float(np.abs(got - want).max() / (np.abs(want).max() or 1)))
    return found


def tolerance(deck: str) -> float:
    keywords = "\n".join(re.findall(r"(?m)^\*[^*].*", deck.replace(" ", "").upper()))
    if "*PLASTIC" in keywords and "NLGEOM" in keywords:
        return 0.04
    linear_3d = not re.search(r"NLGEOM|\*PLASTIC|\*HYPERELASTIC|\*RADIATE|TYPE=(CP|CAX|T3D)", keywords)
    return 1e-3 if linear_3d else 0.02


def edited(deck: str, edit: tuple[str, str] | None) -> str:
    return re.sub(*edit, deck, count=1, flags=re.M) if edit else deck


def judge(name: str, deck: str, reference: str, programs: Path, folder: Path) -> tuple[str, str]:
    """The outcome, and a line about it."""
    (folder / "job.inp").write_text(deck, "latin-1")
    for program, file in (("cinput", "job.inp"), ("continuum", "job.h5")):
        done = subprocess.run([programs / program, file], cwd=folder, capture_output=True, errors="replace",
                              timeout=300)
        refusal = re.search(r"job.inp:\d+:\d+: error: (.*not supported.*)", done.stderr)
        if program == "cinput" and done.returncode == 2 and refusal and name not in MUST_RUN:
            return "refused", refusal[1]
        if done.returncode or name in MUST_REFUSE:
            return "failed", f"{program} ended with status {done.returncode}: {done.stderr.strip()[-300:]}"
    ours = our_results(folder)
    shift = max(time for _, time in ours.fields) if "TIMERESET" in deck.replace(" ", "").upper() else 0
    found, source = differences(ours, parse_dat(reference), shift), "the reference"
    if not found:
        found, source = differences(ours, run_ccx(edited(deck, HELD.get(name)), folder), shift), "ccx"
    if not found:
        return "failed", "there is nothing to compare"
    worst = float(np.max(found))
    text = f"{worst:.1e} from {source}, with {tolerance(deck):g} allowed"
    return "matched" if worst <= tolerance(deck) else "missed", text


def outcome_of(name: str, programs: Path) -> tuple[str, str]:
    deck = read(DECKS / f"{name}.inp")
    with tempfile.TemporaryDirectory() as folder:
        outcome, text = judge(name, deck, read(DECKS / f"{name}.dat.ref"), programs, Path(folder))
        if outcome == "missed" and name in CAUSES:
            again, more = judge(name, edited(deck, CAUSES[name]), "", programs, Path(folder))
            return "explained" if again == "matched" else "failed", f"{text}; without the cause, {more}"
    return "failed" if outcome == "missed" else outcome, text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=ROOT / "build/bin")
    parser.add_argument("--verbose", action="store_true", help="print a line for every deck")
    parser.add_argument("names", nargs="*", help="decks to run; by default all")
    options = parser.parse_args()
    names = options.names or sorted({path.name.split(".inp")[0] for path in DECKS.glob("*.inp*")})
    if not names:
        sys.exit(f"There are no decks in {DECKS}. Does dpkg leave out /usr/share/doc here?")
    counts: Counter[str] = Counter()
    for name in names:
        outcome, text = outcome_of(name, options.bin.resolve())
        counts[outcome] += 1
        if options.verbose or outcome in ("failed", "explained"):
            print(f"{outcome:9} {name}: {text}", flush=True)
    totals = ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items()))
    print(f"CalculiX's {len(names)} decks: {totals}")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
