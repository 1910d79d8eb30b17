#!/usr/bin/env python3
"""Times reading and writing data files against NumPy and pandas, as whole processes in turn.

    benches/data.py target/release/translucid
"""
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

RUNS = 7

STENCIL = """
dim row ;; dim col ;;
hd A [row : nat, col : nat] = HdIn."in.npy" ;;
hd B [row : pos, col : pos] = HdOut."ours.npy" ;;
assign B [row : 1..extent."A".row - 2, col : 1..extent."A".col - 2] :=
  (A + prev.row A + next.row A + prev.col A + next.col A) * 0.2 ;;
"""
NUMPY = """
import time, numpy as np
start = time.perf_counter()
a = np.load("in.npy")
np.save("theirs.npy", (a[1:-1, 1:-1] + a[:-2, 1:-1] + a[2:, 1:-1] + a[1:-1, :-2] + a[1:-1, 2:]) * 0.2)
print(time.perf_counter() - start)
"""
TABLE = """
dim row ;; dim field ;;
hd T [row : nat, field : ustring] = HdIn."table.csv" ;;
%% extent."T".row ;;
"""
PANDAS = """
import time, pandas
start = time.perf_counter()
pandas.read_csv("table.csv")
print(time.perf_counter() - start)
"""


def timed(command: list, script: str, folder: Path) -> tuple[float, str]:
    start = time.perf_counter()
    result = subprocess.run(command, input=script, cwd=folder, text=True, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - start, result.stdout


def compare(name: str, ours: str, theirs: str, folder: Path) -> float:
    binary = Path(sys.argv[1]).resolve()
    rounds = [(timed([binary, "run", "-"], ours, folder), timed([sys.executable, "-"], theirs, folder)) for _ in range(RUNS)]
    own = statistics.median(first[0] for first, _ in rounds)
    whole = statistics.median(second[0] for _, second in rounds)
    work = statistics.median(float(second[1]) for _, second in rounds)
    print(f"{name}: {own:.3f} s, {own / whole:.2f}× the script, {own / work:.2f}× the script after its imports")
    return own


def write_table(path: Path, rows: int, random: np.random.Generator) -> None:
    cities = ["Lima", "Oslo", "Perth", "Québec", "Tunis"]
    with path.open("w", encoding="utf-8") as file:
        file.write("id,city,count,price,weight\n")
        columns = zip(random.integers(0, 5, rows).tolist(), random.integers(0, 999, rows).tolist(), random.random(rows).tolist())
        file.writelines(f"{row},{cities[city]},{count},{500 * x:.2f},{x:.6f}\n" for row, (city, count, x) in enumerate(columns))


def main() -> None:
    random = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.save(folder / "in.npy", random.random((4000, 4000)))
        compare("a stencil over 4000×4000 floats", STENCIL, NUMPY, folder)
        assert np.array_equal(np.load(folder / "ours.npy"), np.load(folder / "theirs.npy"))
        times = []
        for rows in [1_000_000, 10_000_000]:
            write_table(folder / "table.csv", rows, random)
            times.append(compare(f"a CSV file of {rows:,} rows", TABLE, PANDAS, folder))
        print(f"ten times the rows: {times[1] / times[0]:.1f}× the time")


main()
