"""The inner loops, timed by Google Benchmark."""

import json

from harness import Bench, header, row, target
from speed import DECKS

N = 40
ELEMENTS = 4 * N**3
UNKNOWNS = 3 * 4 * N * (N + 1) ** 2
# Of a hex8 product: gradients of two fields, the law at eight points, and the transposed gradient.
FLOPS = 6 * 72 + 8 * 147 + 3 * 76


def kernel(bench: Bench) -> None:
    """The hex8 product, the Crout sweep and the multilevel cycle at n = 40"""
    program = bench.program("kernel_benchmark")
    bench.prepare(DECKS / "static.nml", n=N)
    flags = [
        "--benchmark_min_time=0.15",
        f"--benchmark_repetitions={bench.repeat}",
        "--benchmark_out=times.json",
    ]
    bench.run(program, "job.h5", *flags)
    times: dict[tuple[str, int], float] = {}
    work = {}
    for entry in json.loads((bench.folder / "times.json").read_text())["benchmarks"]:
        if entry["run_type"] == "iteration":
            name, threads = entry["name"].split("/")[:2]
            times[name, int(threads)] = min(entry["real_time"], times.get((name, int(threads)), float("inf")))
            work[name] = entry["work"]
    peak, stream = (work[name] / times[name, 1] for name in ("peak_arithmetic", "peak_memory"))
    print(f"One core: {peak:.0f} GFLOP/s in double, and {stream:.0f} GB/s from memory.\n")
    header(
        [
            "Kernel",
            "ns an element, 1 thread",
            "2 threads",
            "M unknowns/s, 1 thread",
            "Share of one core's peak",
        ]
    )
    for name in [name for name in work if not name.startswith("peak")]:
        time = times[name, 1]
        share = f"{work[name] / time / stream:.0%} of memory" if work[name] else ""
        if name.startswith("product"):
            share = (
                f"{FLOPS * ELEMENTS / time / peak / (2 if name.endswith('float') else 1):.0%} of arithmetic"
            )
        row(name, time / ELEMENTS, times[name, 2] / ELEMENTS, 1e3 * UNKNOWNS / time, share)
    print()
    target("product, times faster than compressed rows", times["sparse_rows", 1] / times["product", 1], 2.5)
    target("product, ns an element", times["product", 1] / ELEMENTS, most=55)
    target("product, times faster on two threads", times["product", 1] / times["product", 2], 1.7)
    target("Crout sweep, in products", times["crout_sweep", 1] / times["product", 1], most=6)
