#!/usr/bin/python3
"""Remakes the plugin table in docs/models.md: fits random settings of third-party plugins on 30 s of chirps, and scores
each model on 10 s of guitar, with nothing adjusted. Each setting gets a line on stderr.

    scripts/install-packages plugins && bench/clones.py build/release/tvmeasure GUITAR.wav
"""
import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import soundfile

from plugins import CALF, GUITARIX, ladspa, lv2

MONO = "probe.wav"


def rate(draw: Random, low: float = 0.2, high: float = 5) -> str:
    return f"{low * (high / low) ** draw.random():.3f}"


def within(draw: Random, low: float, high: float) -> str:
    return f"{draw.uniform(low, high):.2f}"


# Each turns probe.wav, or stereo.wav, into wet.wav, and starts its LFO afresh.
PLUGINS: dict[str, Callable[[Random], str]] = {
    "Calf Phaser": lambda d: lv2(CALF + "Phaser", f"mod_rate={rate(d)} base_freq={within(d, 400, 2000)} "
        f"mod_depth={within(d, 1200, 5000)} feedback={within(d, -0.8, 0.8)} stages={2 * d.randint(1, 6)} amount={within(d, 0.5, 1)}"),
    "Calf Flanger": lambda d: lv2(CALF + "Flanger", f"mod_rate={rate(d, high=2)} min_delay={within(d, 0.1, 4)} "
        f"mod_depth={within(d, 0.5, 6)} feedback={within(d, -0.8, 0.8)} amount={within(d, 0.5, 1)}"),
    "Calf MultiChorus": lambda d: lv2(CALF + "MultiChorus", f"mod_rate={rate(d, high=2)} min_delay={within(d, 2, 10)} "
        f"mod_depth={within(d, 1, 8)} voices={d.randint(1, 6)} vphase={within(d, 20, 180)} overlap={within(d, 0, 1)}"),
    "Calf Pulsator": lambda d: lv2(CALF + "Pulsator", f"hz={rate(d, 1, 10)} mode={d.randint(0, 4)} amount={within(d, 0.3, 1)}"),
    "Guitarix phaser": lambda d: lv2(GUITARIX + "gx_phaser#_phaser", f"speed={rate(d)} dry_wet={within(d, 30, 100)}", MONO),
    "Guitarix flanger": lambda d: lv2(GUITARIX + "gx_flanger#_flanger", f"freq={rate(d, high=2)} depth={within(d, 0.2, 3)} "
        f"width={within(d, 1, 8)} feedback={within(d, -0.8, 0.8)}", MONO),
    "Guitarix tremolo": lambda d: lv2(GUITARIX + "gx_tremolo#_tremolo", f"freq={rate(d, 1, 10)} mode={d.randint(0, 1)} "
        f"depth={within(d, 0.3, 1)}", MONO),
    "MDA ThruZero": lambda d: lv2("http://drobilla.net/plugins/mda/ThruZero", f"rate={within(d, 0.45, 0.75)} "
        f"depth={within(d, 0.2, 0.5)} feedback={within(d, 0.2, 0.8)} depth_mod={within(d, 0.5, 1)}"),
    "CAPS PhaserII": lambda d: ladspa(f"caps.so PhaserII {within(d, 0.2, 0.7)} 0 {within(d, 0.4, 1)} {within(d, 0.2, 1)} {within(d, 0, 0.7)}"),
    "CAPS ChorusI": lambda d: ladspa(f"caps.so ChorusI {within(d, 5, 20)} {within(d, 0.5, 4)} {rate(d, high=3)} 0.7 0.7 {within(d, 0, 0.4)}"),
    "SWH LFO phaser": lambda d: ladspa(f"phasers_1217.so lfoPhaser {rate(d)} {within(d, 0.3, 1)} {within(d, -0.6, 0.6)} {within(d, 0, 2)}"),
    "TAP chorus": lambda d: ladspa(f"tap_chorusflanger.so {rate(d, high=3)} 90 {within(d, 20, 100)} {within(d, 1, 25)} 100 0 0", "stereo.wav"),
    "SoX flanger": lambda d: f"sox probe.wav wet.wav flanger {within(d, 0, 4)} {within(d, 1, 6)} {within(d, -70, 70)} 71 "
        f"{rate(d, high=2)} {d.choice(['sine', 'triangle'])} 0 quadratic",
}


class Score(NamedTuple):
    esr_db: float
    kind: str
    warned: bool


def through(command: str, samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """Leaves the input as probe.wav, and the plugin's first output as wet.wav."""
    soundfile.write(MONO, samples, sample_rate, "FLOAT")
    soundfile.write("stereo.wav", np.c_[samples, samples], sample_rate, "FLOAT")
    subprocess.run(command, shell=True, check=True, capture_output=True)
    wet = soundfile.read("wet.wav", always_2d=True)[0][: len(samples), 0]
    soundfile.write("wet.wav", wet, sample_rate, "FLOAT")
    return wet


def score(tool: str, command: str, chirps: np.ndarray, guitar: np.ndarray, sample_rate: int) -> Score | None:
    """None where no LFO is measured."""
    through(command, chirps, sample_rate)
    done = subprocess.run([tool, "fit", "wet.wav", "--dry", MONO, "-o", "model.json", "--json"], capture_output=True, text=True)
    if done.returncode == 1:
        return None
    done.check_returncode()
    fit = json.loads(done.stdout)
    target = through(command, guitar, sample_rate)
    subprocess.run([tool, "render", "model.json", MONO, "-o", "out.wav"], check=True, capture_output=True)
    esr = np.sum((target - soundfile.read("out.wav")[0]) ** 2) / np.sum(target**2)
    return Score(10 * np.log10(esr), fit["model"], any(warning["code"] == "poor_fit" for warning in fit["warnings"]))


def decibels(value: float) -> str:
    return f"{value:.1f}".replace("-", "−")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("guitar", type=Path)
    parser.add_argument("--each", type=int, default=3, help="settings of each plugin")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="part of a plugin's name")
    flags = parser.parse_args()
    os.environ.setdefault("LADSPA_PATH", "/usr/lib/ladspa")
    tool = str(flags.binary.resolve())
    guitar, sample_rate = soundfile.read(flags.guitar, always_2d=True)
    guitar = 0.25 * guitar[: 10 * sample_rate, 0] / np.abs(guitar).max()
    scores: list[Score] = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([tool, "generate", "-o", "chirps.wav", "--duration", "30", "--sample-rate", str(sample_rate)],
                       check=True, capture_output=True)
        chirps = soundfile.read("chirps.wav")[0]
        print("| Plugin | ESR of each setting (dB) |\n|---|---|")
        for name in (name for name in PLUGINS if flags.only in name):
            cells = []
            for number in range(flags.each):
                command = PLUGINS[name](Random(f"{flags.seed} {name} {number}"))
                result = score(tool, command, chirps, guitar, sample_rate)
                print(result, command, file=sys.stderr, flush=True)
                scores += [result] if result else []
                cells.append(decibels(result.esr_db) + " ᵗ" * (result.kind == "table") if result else "not measured")
            print(f"| {name} | {', '.join(cells)} |", flush=True)
    levels = np.array([result.esr_db for result in scores])
    poor = [result for result in scores if result.esr_db > -10]
    print(f"\n{len(scores)} models: median {decibels(np.median(levels))} dB, {np.sum(levels <= -20)} at −20 dB or better, "
          f"{len(poor)} worse than −10 dB, of which {sum(result.warned for result in poor)} carry a warning.")


if __name__ == "__main__":
    main()
