#!/usr/bin/python3
"""Measures effects that are not ours: random settings of SoX, ffmpeg and LV2 plugins, on chirps and on music, with
random mishaps. Prints what went wrong, and the table in docs/accuracy.md.

    outside_sweep.py BINARY COUNT FIRST-SEED [GUITAR-FILE] [KEEP-FOLDER]

Without a guitar recording, the music is SoX's plucked strings.
"""
import json
import math
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

FS = 48000
CALF = "http://calf.sourceforge.net/plugins/"
GUITARIX = "http://guitarix.sourceforge.net/plugins/"
Audio = NDArray[np.float64]


class Effect(NamedTuple):
    names: tuple[str, ...]  # that count as right; none for a pedal that does not modulate
    command: str  # turns dry.wav, or stereo.wav, into wet.wav


def lv2(uri: str, controls: str, source: str = "stereo.wav") -> str:
    flags = " ".join("-c " + control.replace("=", " ") for control in controls.split())
    return f"lv2apply -i {source} -o wet.wav {flags} '{uri}'"


def ffmpeg(graph: str) -> str:
    return f"ffmpeg -y -i dry.wav -af {graph} -c:a pcm_f32le wet.wav"


def sox(effect: str) -> str:
    return f"sox dry.wav wet.wav {effect}"


def draw_effect(seed: int, hz: float) -> Effect:
    
    dice = random.Random(seed)

    def u(low: float, high: float) -> float:
        return round(dice.uniform(low, high), 2)

    swing_ms = min(u(1, 6), round(12 / hz, 2))  # about a semitone at most
    feedback = dice.choice([0, u(-0.7, 0.7)])
    wave = dice.choice(["sine", "triangle"])
    delays = ("flanger", "chorus")
    return dice.choice([
        Effect(delays, sox(f"flanger {u(0.3, 3)} {swing_ms} {100 * feedback:.0f} {u(50, 100)} {hz} {wave} 0 quadratic")),
        Effect(("chorus",), sox(f"flanger {u(6, 20)} {swing_ms} 0 {u(50, 100)} {hz} {wave} 0 quadratic")),
        Effect(("tremolo",), sox(f"tremolo {hz} {u(15, 100)}")),
        Effect(("tremolo",), ffmpeg(f"tremolo=f={hz}:d={u(0.15, 1)}")),
        Effect(("vibrato",), ffmpeg(f"vibrato=f={hz}:d={min(u(0.1, 1), 2 / hz):.2f}")),
        Effect(delays, ffmpeg(f"flanger=delay={u(0, 8)}:depth={swing_ms}:regen={100 * feedback:.0f}:speed={hz}")),
        Effect(("phaser",), lv2(CALF + "Phaser", f"mod_rate={hz} feedback={feedback} stages={dice.randint(2, 12)} "
                                f"base_freq={u(400, 2000)} mod_depth={u(1000, 4000)} amount={u(0.5, 1)}")),
        Effect(("phaser",), lv2(CALF + "Phaser", f"mod_rate={hz} feedback={feedback} stages={dice.choice([4, 6, 8])} "
                                f"base_freq={u(400, 1200)} mod_depth={u(1000, 3000)} amount=1")),
        Effect(("phaser",), lv2(GUITARIX + "gx_phaser#_phaser", f"speed={hz}", "dry.wav")),
        Effect(delays, lv2(CALF + "Flanger", f"mod_rate={hz} min_delay={u(0.2, 4)} mod_depth={swing_ms} "
                           f"feedback={feedback} amount={u(0.5, 1)}")),
        Effect(("chorus",), lv2(CALF + "MultiChorus", f"mod_rate={hz} voices={dice.randint(1, 4)} min_delay={u(5, 10)} "
                                f"mod_depth={swing_ms} vphase={dice.choice([64, 90, 120, 180])} overlap={u(0.3, 1)}")),
        Effect(("tremolo",), lv2(CALF + "Pulsator", f"hz={hz} mode={dice.randint(0, 4)} amount={u(0.3, 1)} offset_r=0")),
        Effect((), sox(dice.choice(["gain -3", f"bandreject {u(300, 3000)} 1q", f"lowpass {u(1000, 5000)}"]))),
    ])


def run(line: str) -> None:
    subprocess.run(line, shell=True, check=True, capture_output=True)


def through(effect: Effect) -> Audio:
    run(effect.command)
    return soundfile.read("wet.wav", always_2d=True)[0][:, 0]


class Take(NamedTuple):
    dice: random.Random
    dry: Audio
    wet: Audio
    replay: Callable[[float], Audio]  # at another rate

    def splice(self, other: Audio, late: bool = False) -> Audio:
        """`other` takes over for less than half of the take, at its end or else at its start."""
        at = int(len(self.dry) * self.dice.uniform(0.2, 0.4))
        return np.r_[other[:at], self.wet[at:]] if late else np.r_[self.wet[: len(self.dry) - at], other[len(self.dry) - at :]]

    def add(self, sound: Audio, low_db: float, high_db: float) -> Audio:
        return self.wet + sound * self.wet.std() / sound.std() * 10 ** (self.dice.uniform(low_db, high_db) / 20)

    def time_s(self) -> Audio:
        return np.arange(len(self.wet)) / FS

    def after(self, effect: str, name: str = "after.wav") -> Audio:
        soundfile.write("before.wav", 0.5 * self.wet, FS, "FLOAT")
        run(f"sox before.wav {name} {effect} && sox {name} -b 24 decoded.wav")
        return soundfile.read("decoded.wav")[0]


def buzz(take: Take) -> Audio:
    mains_hz = take.dice.choice([50, 60]) + take.dice.uniform(-0.08, 0.08)
    fall = take.dice.uniform(0, 1)
    return take.add(sum(np.cos(2 * np.pi * mains_hz * k * take.time_s()) / k**fall for k in range(1, 30)), -25, -5)


def metronome(take: Take) -> Audio:
    since_s = take.time_s() % (60 / take.dice.randint(60, 160))
    return take.add(np.sin(2 * np.pi * take.dice.uniform(600, 3000) * since_s) * np.exp(-since_s / 0.015), -20, 0)


MISHAPS: dict[str, Callable[[Take], Audio]] = {
    "noise": lambda t: t.add(np.random.default_rng(t.dice.getrandbits(32)).standard_normal(len(t.wet)), -35, -10),
    "gain changed": lambda t: t.splice(t.wet * t.dice.choice([0.5, 0.7, 1.5, 2])),
    "switched on late": lambda t: t.splice(t.dry, late=True),
    "rate knob turned": lambda t: t.splice(t.replay(t.dice.choice([0.7, 0.9, 1.05, 1.3]))),
    "buzz": buzz,
    "metronome": metronome,
    "reverb or echo": lambda t: t.after(t.dice.choice(["reverb 30", "reverb 60", "echo 1 0.7 150 0.3"])),
    "two clocks": lambda t: t.after(f"speed {1 + t.dice.uniform(-1e-4, 1e-4):.7f} rate -v {FS}"),
    "MP3": lambda t: t.after("", "coded.mp3"),
}


def make_dry(binary: str, dice: random.Random, is_music: bool, seconds: float, guitar: str) -> Audio:
    if not is_music:
        kind = dice.choice(["allpass", "allpass", "logsine", "linear"])
        run(f"'{binary}' generate -o dry.wav --kind {kind} --duration {seconds:.2f}")
    elif guitar:
        start_s = dice.uniform(0, max(0.0, soundfile.info(guitar).duration - seconds))
        run(f"sox '{guitar}' -b 32 -e float dry.wav trim {start_s:.2f} {seconds:.2f} rate -v {FS} norm -12")
    else:
        notes = [f"synth {dice.uniform(0.2, 0.8):.2f} pluck %{dice.randint(-29, 5)}" for _ in range(int(2 * seconds))]
        run(f"sox -R -r {FS} -n -b 32 -e float dry.wav {' : '.join(note + ' gain -12' for note in notes)}")
    dry = soundfile.read("dry.wav")[0]
    soundfile.write("dry.wav", dry, FS, "FLOAT")
    soundfile.write("stereo.wav", np.c_[dry, dry], FS, "FLOAT")
    return dry


class Outcome(NamedTuple):
    verdict: str  # right, refused or wrong
    is_music: bool
    has_mishap: bool
    has_two_cycles: bool
    is_named: bool | None
    story: str


def judge(result: dict, rates_hz: list[float]) -> str:
    """A rate is right within 1 %, or within three of its standard errors if those are wider."""

    def is_true(lfo: dict) -> bool:
        return any(abs(lfo["rate_hz"] - hz) < max(0.01 * hz, 3 * lfo["rate_std_error_hz"]) for hz in rates_hz)

    if result["status"] == "measured":
        return "right" if all(is_true(lfo) for lfo in result["lfos"]) else "wrong"
    if result["status"] == "no_modulation":
        return "wrong" if rates_hz else "right"
    return "refused"


def try_seed(binary: str, seed: int, guitar: str, keep: str) -> Outcome:
    dice = random.Random(f"take {seed}")
    hz = round(math.exp(dice.uniform(math.log(0.2), math.log(7))), 3)
    is_music = dice.random() < 0.4
    mishap = dice.choice(list(MISHAPS)) if dice.random() < 0.5 else ""
    seconds = min(max(math.exp(dice.uniform(math.log(1.7), math.log(20))) / hz, 4 if mishap else 2), 20)
    effect = draw_effect(seed, hz)
    rates_hz = [hz] if effect.names else []

    def replay(ratio: float) -> Audio:
        rates_hz.extend([round(hz * ratio, 3)] if rates_hz else [])
        return through(effect._replace(command=effect.command.replace(str(hz), str(round(hz * ratio, 3)))))

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        dry = make_dry(binary, dice, is_music, seconds, guitar)
        take = Take(dice, dry, through(effect)[: len(dry)], replay)
        wet = MISHAPS[mishap](take) if mishap else take.wet
        soundfile.write("take.wav", np.r_[np.zeros(dice.randint(0, 9000)), wet], FS, "FLOAT")
        done = subprocess.run([binary, "analyze", "take.wav", "--dry", "dry.wav", "--json", "--threads", "1"], capture_output=True)
        result = json.loads(done.stdout or '{"status": "crashed"}')
        verdict = judge(result, rates_hz)
        is_named = result["effect"] in effect.names if result["status"] == "measured" else None
        if keep and (verdict != "right" or is_named is False):
            run(f"mkdir -p '{keep}/{seed}' && cp take.wav dry.wav '{keep}/{seed}'")
        os.chdir("/")
    cycles = hz * seconds * (0.6 if mishap in ("gain changed", "switched on late", "rate knob turned") else 1)
    found = ", ".join(f"{lfo['rate_hz']:.4g}±{lfo['rate_std_error_hz']:.1g}" for lfo in result.get("lfos", []))
    setting = effect.command.split("wet.wav")[effect.command.startswith(("sox", "lv2"))].replace("-c ", "").strip()
    story = (f"{seed} {'music' if is_music else 'chirps'}, {cycles:.1f} cycles, {mishap or 'clean'}: {setting} -> "
             f"{result.get('effect')} {found or (result.get('reason') or result['status'])[:70]}")
    return Outcome(verdict, is_music, bool(mishap), cycles >= 2, is_named, story)


def print_table(outcomes: list[Outcome]) -> None:
    rows = {
        "Chirps": [one for one in outcomes if not one.is_music and not one.has_mishap],
        "Chirps with a mishap": [one for one in outcomes if not one.is_music and one.has_mishap],
        "Music": [one for one in outcomes if one.is_music and not one.has_mishap],
        "Music with a mishap": [one for one in outcomes if one.is_music and one.has_mishap],
        "All": outcomes,
        "All with two cycles or more": [one for one in outcomes if one.has_two_cycles],
    }
    print("| Takes | Right | Refused | Wrong | Effect named right |\n|---|---|---|---|---|")
    for label, row in rows.items():
        counts = Counter(one.verdict for one in row)
        named = [one.is_named for one in row if one.is_named is not None]
        print(f"| {label} | {counts['right']} | {counts['refused']} | {counts['wrong']} | {sum(named)} of {len(named)} |")


def main(binary: str, count: str, first_seed: str, guitar: str = "", keep: str = "") -> None:
    binary, guitar, keep = (str(Path(path).resolve()) if path else "" for path in (binary, guitar, keep))
    seeds = range(int(first_seed), int(first_seed) + int(count))
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for future in [pool.submit(try_seed, binary, seed, guitar, keep) for seed in seeds]:
            outcomes.append(outcome := future.result())
            if outcome.verdict != "right" or outcome.is_named is False:
                print("misnamed" if outcome.verdict == "right" else outcome.verdict, outcome.story, flush=True)
    print_table(outcomes)


if __name__ == "__main__":
    main(*sys.argv[1:])
