#!/usr/bin/env python3
"""Checks that translucid reads the files that NumPy writes, and NumPy those that translucid writes.

    tests/numpy_files.py target/release/translucid
"""
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

TYPES = ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"]
SHAPES = [(), (0,), (70,), (5, 67), (3, 0), (2, 3, 35), (2, 1, 2, 3, 2, 2)]
# Cell by cell, and through loops, vectors and threads.
ENGINES = [["--engine=interpreter"], ["--eager-loops", "--threads=2", "--verify"]]


def sample(kind: str, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    dtype = np.dtype(kind)
    if dtype.kind == "b":
        return np.asarray(random.random(shape) < 0.5)
    if dtype.kind == "f":
        cells = np.asarray(random.normal(0, 100, shape), dtype)
        extremes = [np.nan, np.inf, -0.0, np.finfo(dtype).max, np.finfo(dtype).smallest_subnormal]
    else:
        limits = np.iinfo(dtype)
        cells = np.asarray(random.integers(limits.min, limits.max, shape, dtype, endpoint=True))
        extremes = [limits.min, limits.max]
    cells.flat[: len(extremes)] = extremes[: cells.size] or 0
    return cells


def copier(rank: int) -> str:
    names = [f"d{axis}" for axis in range(rank)]
    whole = ", ".join(f"{name} : nat" for name in names)
    region = ", ".join(f'{name} : 0..extent."A".{name} - 1' for name in names)
    return (
        "".join(f"dim {name} ;; " for name in names)
        + f'hd A [{whole}] = HdIn."in.npy" ;; hd B [{whole}] = HdOut."out.npy" ;; assign B [{region}] := A ;;'
    )


def main() -> None:
    binary, random, count = Path(sys.argv[1]).resolve(), np.random.default_rng(1), 0
    with tempfile.TemporaryDirectory() as scratch:
        source, result = Path(scratch, "in.npy"), Path(scratch, "out.npy")
        for kind, shape, byte_order, order in itertools.product(TYPES, SHAPES, "<>", "CF"):
            cells = sample(kind, shape, random).astype(byte_order + kind, order=order)
            with source.open("wb") as file:
                np.lib.format.write_array(file, cells, version=[(1, 0), (2, 0), (3, 0)][count % 3])
            for engine in ENGINES:
                result.unlink(missing_ok=True)
                subprocess.run([binary, "run", "-", *engine], input=copier(len(shape)), text=True, cwd=scratch, check=True)
                copy, case = np.load(result), f"{byte_order}{kind} {shape} {order} {engine}"
                assert copy.shape == shape, case
                assert repr(copy.tolist()) == repr(cells.tolist()), case
            count += 1
    print(f"{count} arrays came back unchanged")


main()
