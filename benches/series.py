#!/usr/bin/env python3
"""Times series.tl on a million rows of prices against the same job in Polars, as whole processes in turn.

    benches/series.py target/release/translucid
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

RUNS = 7
TICKERS, DAYS = 200, 5000
SHARE_OF_GAPS = 0.02

POLARS = """
import sys, polars as pl
price = pl.col("price")
(pl.scan_csv(sys.argv[1])
 .with_columns(price=pl.col("close").forward_fill().over("ticker"))
 .select("date", "ticker",
         smooth=price.ewm_mean(alpha=0.0625, adjust=False).over("ticker"),
         mean=price.rolling_mean(50).over("ticker"),
         drawdown=price / price.cum_max().over("ticker") - 1.0)
 .collect().write_csv(sys.argv[2]))
"""


def write_prices(path: Path) -> None:
    """A random walk for each ticker, with gaps on any day but its first."""
    random = np.random.default_rng(1)
    close = np.round(100 * np.exp(np.cumsum(random.normal(0, 0.01, (TICKERS, DAYS)), axis=1)), 4)
    close[:, 1:][random.random((TICKERS, DAYS - 1)) < SHARE_OF_GAPS] = np.nan
    columns = {
        "date": np.tile(np.datetime64("2000-01-01") + np.arange(DAYS), TICKERS),
        "ticker": np.repeat([f"T{number:03}" for number in range(TICKERS)], DAYS),
        "close": close.ravel(),
    }
    pl.DataFrame(columns).fill_nan(None).write_csv(path)


def seconds(command: list[str | Path]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True)
    return time.perf_counter() - start


def agree(ours: pl.DataFrame, theirs: pl.DataFrame) -> bool:
    return ours.select("date", "ticker").equals(theirs.select("date", "ticker")) and all(
        np.allclose(ours[name].to_numpy(), theirs[name].to_numpy(), rtol=1e-9, equal_nan=True)
        for name in ("smooth", "mean", "drawdown")
    )


def main() -> None:
    program = Path(__file__).with_suffix(".tl")
    with tempfile.TemporaryDirectory() as scratch:
        prices, ours, theirs = (Path(scratch) / f"{name}.csv" for name in ("prices", "ours", "theirs"))
        write_prices(prices)
        rounds = [
            (
                seconds([sys.argv[1], "run", program, "--args", prices, ours]),
                seconds([sys.executable, "-c", POLARS, prices, theirs]),
            )
            for _ in range(RUNS)
        ]
        if not agree(pl.read_csv(ours), pl.read_csv(theirs)):
            sys.exit("the two outputs differ")
    own, other = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"{own:.2f} s, {own / other:.2f} times the script")


if __name__ == "__main__":
    main()
