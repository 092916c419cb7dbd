#!/usr/bin/python3
"""Remakes the table of pedals in docs/models.md: fits each published recording, and scores the model on guitar it never saw.

Usage: bench/models.py BINARY RECORDINGS
"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

SCORED_S = 10


class Pair(NamedTuple):
    wet: str
    dry: str | None


class Row(NamedTuple):
    name: str
    training: Pair
    test: Pair | None = None
    published: str = ""
    runs_on: bool = False  # the test directly follows the training audio, with the LFO running on


def phaser(name: str, chirps: str, guitar: str, published: str = "") -> Row:
    return Row(name, Pair(chirps, "small-stone/chirps-dry.wav"), Pair(guitar, "small-stone/guitar-dry.wav"), published, True)


def delay(name: str, folder: str, setting: str, published: str) -> Row:
    training, test = (Pair(f"{folder}/guitar{n}-{setting}.wav", f"{folder}/guitar{n}-dry.wav") for n in (1, 2))
    return Row(name, training, test, published)


ROWS = [
    phaser("Small Stone A", "small-stone/chirps-A.wav", "small-stone/guitar-A.wav", "1.34 % ¹"),
    phaser("Small Stone D, feedback on", "small-stone/chirps-D.wav", "small-stone/guitar-D.wav", "21.6 % ¹"),
    phaser("Digital phaser", "digital-phaser/chirps.wav", "digital-phaser/guitar.wav"),
    Row("VP-1", Pair("vp-1/take.wav", None)),
    delay("BF-2, no resonance", "bf-2", "resonance-0", "−11.1 dB ²"),
    delay("BF-2, full resonance", "bf-2", "resonance-100", "−4.0 dB ²"),
    delay("SV-1, half depth", "sv-1", "depth-50-wave-100", "−14.3 dB ²"),
    delay("SV-1, full depth", "sv-1", "depth-100-wave-100", "−9.5 dB ²"),
]


def esr(target: np.ndarray, output: np.ndarray) -> float:
    return float(np.sum((target - output) ** 2) / np.sum(target**2))


def cpu_s() -> float:
    return os.times().children_user + os.times().children_system


def decibels(ratio: float) -> str:
    return f"{10 * np.log10(ratio):.1f} dB".replace("-", "−")


class Bench:
    def __init__(self, binary: Path, recordings: Path, scratch: Path) -> None:
        self.binary, self.recordings, self.scratch = binary, recordings, scratch

    def run(self, *words: object) -> dict:
        done = subprocess.run([self.binary, *map(str, words), "--json"], cwd=self.scratch, check=True, capture_output=True)
        return json.loads(done.stdout)

    def read(self, name: str | None) -> tuple[np.ndarray, int]:
        samples, rate = soundfile.read(self.recordings / str(name))
        return samples[: SCORED_S * rate], rate

    def render(self, pairs: list[Pair], *flags: str) -> tuple[np.ndarray, np.ndarray]:
        """The target and the model's output, for the pairs one after another."""
        wet, dry = (np.concatenate([self.read(name)[0] for name in names]) for names in zip(*pairs))
        for name, samples in ("wet.wav", wet), ("dry.wav", dry):
            soundfile.write(self.scratch / name, samples, self.read(pairs[0].wet)[1], "FLOAT")
        self.run("render", "model.json", "dry.wav", "-o", "out.wav", *flags)
        return wet, soundfile.read(self.scratch / "out.wav")[0]

    def cells(self, row: Row) -> list[str]:
        dry = ["--dry", self.recordings / row.training.dry] if row.training.dry else []
        start = cpu_s()
        fit = self.run("fit", self.recordings / row.training.wet, *dry, "-o", "model.json")
        seconds = cpu_s() - start
        unseen = running_on = ""
        if row.test:
            target, output = self.render([row.test], "--align-to", "wet.wav")
            unseen = decibels(esr(target, output * (output @ target) / (output @ output)))
        if row.test and row.runs_on:
            running_on = f"{100 * esr(*self.render([row.training, row.test])):.2g} %"
        return [row.name, fit["model"], f"{seconds:.1f} s", decibels(fit["esr"]), unseen, running_on, row.published]


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print("| Recording | Kind | Time to fit | Held out | Unseen guitar | Running on | Published |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))
        for row in ROWS:
            print("|", " | ".join(bench.cells(row)), "|", flush=True)


if __name__ == "__main__":
    main()
