#!/usr/bin/python3
"""Times whole runs beside the papers' method in SciPy and beside the floor. Prints the tables in docs/performance.md.

    scripts/bench [--long]      (--long adds the 100-minute take, which needs 2.5 GB of disk)
"""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

BENCH = Path(__file__).resolve().parent
BUILD = BENCH.parent / "build/release"
TOOL = str(BUILD / "tvmeasure")


class Cost(NamedTuple):
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s | {self.mebibytes:.0f} MiB"


def cost(*words: object, runs: int = 1) -> Cost:
    """The median time and the highest resident memory."""
    costs = []
    for _ in range(runs):
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *map(str, words)], capture_output=True, text=True, check=True)
        costs.append(Cost(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    return Cost(statistics.median(c.seconds for c in costs), max(c.mebibytes for c in costs))


def shell(line: str) -> None:
    subprocess.run(line.replace("tvmeasure", f"'{TOOL}'"), shell=True, check=True, capture_output=True)


def make_take(minutes: int) -> None:
    shell(f"tvmeasure generate -o probe.wav --duration {60 * minutes} --lead-in 0 --tail 0")
    shell("tvmeasure render phaser probe.wav -o wet.wav --lfo-shape triangle --lfo-rate 0.73")
    shell("sox -M wet.wav probe.wav take.wav && sync take.wav wet.wav probe.wav")


def analysis_row(minutes: int) -> str:
    runs = {1: 9, 10: 3}.get(minutes, 1)
    ours = cost(TOOL, "analyze", "take.wav", runs=runs)
    floor = cost(BUILD / "floor", "take.wav", 1440, runs=runs)
    if minutes > 10:  # the baseline holds the whole file in memory, several times over
        return f"| {minutes} min | {ours} | not run | | {floor.seconds:.3g} s | |"
    baseline = cost(BENCH / "paper_method.py", "take.wav", 1440, runs=runs).seconds
    return (f"| {minutes} min | {ours} | {baseline:.3g} s | {baseline / ours.seconds:.0f} | "
            f"{floor.seconds:.3g} s | {baseline / floor.seconds:.0f} |")


def other_rows(minutes: int) -> list[str]:
    costs = {"`analyze -o`": cost(TOOL, "analyze", "take.wav", "-o", "report"),
             "`render`": cost(TOOL, "render", "phaser", "probe.wav", "-o", "other.wav"),
             "`compare`": cost(TOOL, "compare", "wet.wav", "other.wav", "--dry", "probe.wav")}
    return [f"| {name} | {minutes} min | {value} |" for name, value in costs.items()]


def dataset_rows(minutes: int) -> list[str]:
    """A session of about this length: two thirds of it are music."""
    shell(f"sox -n -r 48000 -b 24 music.wav synth {40 * minutes} pinknoise gain -12")
    build = cost(TOOL, "dataset", "build", "music.wav", "-o", "probe.wav")
    shell("tvmeasure render flanger probe.wav -o wet.wav && sox -M wet.wav probe.wav take.wav && rm wet.wav music.wav")
    label = cost(TOOL, "dataset", "label", "take.wav", "--manifest", "probe.json", "-o", "set")
    shell("rm -r set")
    return [f"| `dataset build` | {minutes} min | {build} |", f"| `dataset label` | {minutes} min | {label} |"]


def main(lengths: list[int]) -> None:
    others = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print("| Take | `analyze` | Memory | Baseline | Times faster | Floor | Floor, times faster |\n|---|---|---|---|---|---|---|")
        for minutes in lengths:
            make_take(minutes)
            print(analysis_row(minutes), flush=True)
            others += other_rows(minutes) if minutes <= 10 else []
            others += dataset_rows(minutes) if minutes >= 10 else []
    print("\n| Command | Length | Time | Memory |\n|---|---|---|---|", *sorted(others), sep="\n")


if __name__ == "__main__":
    main([1, 10, 100] if "--long" in sys.argv else [1, 10])
