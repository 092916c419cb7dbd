#!/usr/bin/python3
"""Remakes the tables in docs/sptvmod.md: a plugin and a Small Stone, each from a warm and a cold start, on one core.

Usage: bench/sptvmod.py BINARY RECORDINGS FOLDER [RUN...]
The runs are plugin-warm, plugin-cold, stone-warm and stone-cold. Each leaves its model and its curve in FOLDER.
"""
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from models import Bench, cpu_s, decibels

STEPS = 2000
MARKS = (200, 400, 1000, 2000)
STREAMED_S = 300
PLUGIN = "-c mod_rate 3.3 -c feedback 0 -c stages 4 -c amount 1 -c stereo 0 http://calf.sourceforge.net/plugins/Phaser"


class Take(NamedTuple):
    wet: np.ndarray
    dry: np.ndarray
    chirps: int  # the samples of the train, which the guitar follows
    rate: int


def take_of(bench: Bench, device: str) -> Take:
    def joined(name: str) -> list[np.ndarray]:
        return [soundfile.read(bench.recordings / f"small-stone/{part}-{name}.wav")[0] for part in ("chirps", "guitar")]

    rate = soundfile.info(bench.recordings / "small-stone/chirps-dry.wav").samplerate
    chirps, guitar = joined("dry")
    dry = np.r_[chirps, guitar]
    if device == "stone":
        return Take(np.concatenate(joined("A")), dry, len(chirps), rate)
    soundfile.write(bench.scratch / "stereo.wav", np.c_[dry, dry], rate, "FLOAT")
    subprocess.run(["lv2apply", "-i", "stereo.wav", "-o", "played.wav", *PLUGIN.split()], cwd=bench.scratch, check=True)
    return Take(soundfile.read(bench.scratch / "played.wav")[0][:, 0], dry, len(chirps), rate)


def training_cells(bench: Bench, take: Take, start: str) -> list[str]:
    for name, samples in ("wet.wav", take.wet), ("dry.wav", take.dry):
        soundfile.write(bench.scratch / name, samples, take.rate, "FLOAT")
    words = f"train wet.wav --dry dry.wav -o model.json --model sptvmod --steps {STEPS} --threads 1 --json".split()
    before = cpu_s()
    done = subprocess.run([bench.binary, *words, *["--cold-start"] * (start == "cold")], cwd=bench.scratch, capture_output=True)
    minutes = (cpu_s() - before) / 60
    result = json.loads(done.stdout)  # a run that collapses exits 1, and is a result too
    curve = np.genfromtxt(bench.scratch / "model.curve.csv", delimiter=",", names=True)
    lowest = [curve["validation_error"][curve["step"] <= mark].min() for mark in MARKS]
    return [*(f"{metric:.3f}" for metric in lowest), f"{minutes:.1f} min", decibels(result["esr"])]


def streaming_cells(bench: Bench, take: Take) -> list[str]:
    """Plays the take over and over, and scores its train in the first, the second and the last round."""
    rounds = int(np.ceil(STREAMED_S * take.rate / len(take.dry))) + 1
    soundfile.write(bench.scratch / "long.wav", np.tile(take.dry, rounds), take.rate, "FLOAT")
    before = cpu_s()
    bench.run("render", "model.json", "long.wav", "-o", "out.wav")
    speed = rounds * len(take.dry) / take.rate / (cpu_s() - before)
    played = soundfile.read(bench.scratch / "out.wav")[0].reshape(rounds, -1)
    cells = []
    for heard in played[0], played[1], played[-1]:
        for name, samples in ("device.wav", take.wet), ("train.wav", take.dry), ("heard.wav", heard):
            soundfile.write(bench.scratch / name, samples[: take.chirps], take.rate, "FLOAT")
        scores = bench.run("compare", "device.wav", "heard.wav", "--dry", "train.wav")
        cells.append(f"{scores['modulation']['total']:.3f}")
    rates = [scores[side]["lfo_rate_hz"] for side in ("candidate", "reference")]
    return [*cells, *(f"{hz:.4f} Hz" if hz else "none" for hz in rates), f"{speed:.0f} times"]


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    binary, recordings, folder = (Path(word).resolve() for word in sys.argv[1:4])
    for run in sys.argv[4:] or ["plugin-warm", "plugin-cold", "stone-warm", "stone-cold"]:
        device, start = run.split("-")
        bench = Bench(binary, recordings, folder / run)
        bench.scratch.mkdir(parents=True, exist_ok=True)
        take = take_of(bench, device)
        print("training  |", run, "|", " | ".join(training_cells(bench, take, start)), "|", flush=True)
        print("streaming |", run, "|", " | ".join(streaming_cells(bench, take)), "|", flush=True)


if __name__ == "__main__":
    main()
