#!/usr/bin/python3
"""Remakes the table in docs/networks.md: a circuit, an LSTM and a hybrid of each recording, scored on guitar that none saw.

Usage: bench/networks.py BINARY RECORDINGS [ROW]
"""
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import soundfile
from models import Bench, Pair, cpu_s, decibels, esr

STEPS = 5000
SPLIT_S = 19.4
KINDS = {"Circuit": ["fit"]} | {
    name: ["train", "--model", name.lower(), "--steps", STEPS, "--threads", 1] for name in ("LSTM", "Hybrid")
}


class Row(NamedTuple):
    name: str
    training: Pair
    test: Pair | None = None  # without one, the audio after SPLIT_S, with the LFO running on
    sox: str = ""  # follows the pedal
    drifts: bool = False  # the LFO is found anew after SPLIT_S


def stone(setting: str) -> Pair:
    return Pair(f"small-stone/guitar-{setting}.wav", "small-stone/guitar-dry.wav")


def delay(name: str, folder: str, setting: str) -> Row:
    return Row(name, *(Pair(f"{folder}/guitar{n}-{setting}.wav", f"{folder}/guitar{n}-dry.wav") for n in (1, 2)))


ROWS = [
    Row("Small Stone A", stone("A")),
    Row("Small Stone D, feedback on", stone("D"), drifts=True),
    Row("Small Stone A into SoX's overdrive", stone("A"), sox="overdrive 32 20 gain -6"),
    delay("BF-2, full resonance", "bf-2", "resonance-100"),
    delay("SV-1, full depth", "sv-1", "depth-100-wave-100"),
]


def cell(bench: Bench, row: Row, words: list) -> str:
    wet, dry = bench.scratch / "take.wav", bench.recordings / str(row.training.dry)
    subprocess.run(["sox", bench.recordings / row.training.wet, "-e", "float", wet, *row.sox.split()], check=True)
    start = cpu_s()
    bench.run(*words, wet, "--dry", dry, *([] if row.test else ["--to-s", SPLIT_S]), "-o", "model.json")
    trained = cpu_s()
    target, rate = soundfile.read(wet)
    plays = 10
    for _ in range(plays):
        bench.run("render", "model.json", dry, "-o", "out.wav")
    share = (cpu_s() - trained) / plays / (len(target) / rate)
    target, output = (audio[int(SPLIT_S * rate) :] for audio in (target, soundfile.read(bench.scratch / "out.wav")[0]))
    if row.drifts:
        soundfile.write(bench.scratch / "wet.wav", target, rate, "FLOAT")
        soundfile.write(bench.scratch / "dry.wav", soundfile.read(dry)[0][int(SPLIT_S * rate) :], rate, "FLOAT")
        bench.run("render", "model.json", "dry.wav", "-o", "out.wav", "--align-to", "wet.wav")
        output = soundfile.read(bench.scratch / "out.wav")[0]
    if row.test:
        target, output = bench.render([row.test], "--align-to", "wet.wav")
    return f"{decibels(esr(target, output))}, {trained - start:.0f} s, {100 * share:.1f} %"


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    print("| Recording |", " | ".join(KINDS), "|\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))
        for row in [row for row in ROWS if row.name.startswith("".join(sys.argv[3:]))]:
            print("|", row.name, "|", " | ".join(cell(bench, row, words) for words in KINDS.values()), "|", flush=True)


if __name__ == "__main__":
    main()
