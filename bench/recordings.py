#!/usr/bin/python3
"""Our rates on the published recordings beside those of the papers' method. Prints the table in docs/accuracy.md.

    bench/recordings.py BINARY RECORDINGS
"""
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Optional

STONE_CHIRPS = "small-stone/chirps-dry.wav"
STONE_GUITAR = "small-stone/guitar-dry.wav"


class Recording(NamedTuple):
    name: str
    wet: str
    dry: Optional[str]
    reference_hz: str
    first_chirp: Optional[tuple[int, int]] = None  # the period and the first sample, which the papers' method is told


RECORDINGS = [
    Recording("Behringer VP-1", "vp-1/take.wav", None, "1.01056", (441, 34537)),
    Recording("Small Stone A, 2.7 s", "small-stone/chirps-A.wav", STONE_CHIRPS, "2.3298", (1323, 1240)),
    Recording("Small Stone D, 2.7 s", "small-stone/chirps-D.wav", STONE_CHIRPS, "1.3897", (1323, 1240)),
    Recording("Small Stone A, 60 s", "small-stone/chirps-60s-A.mp3", STONE_CHIRPS, "2.3310", (1323, 1240)),
    Recording("Small Stone B, 60 s", "small-stone/chirps-60s-B.mp3", STONE_CHIRPS, "0.61232", (1323, 1240)),
    Recording("Small Stone F, 60 s", "small-stone/chirps-60s-F.mp3", STONE_CHIRPS, "0.05586", (1323, 1240)),
    Recording("Digital phaser, 1.3 cycles", "digital-phaser/chirps.wav", STONE_CHIRPS, "0.5", (1323, 1240)),
    Recording("DP/4 model, fast, wet alone", "dp4-models/fast-1.flac", None, "3.773", (1336, 0)),
    Recording("DP/4 model, slow, wet alone", "dp4-models/slow-1.flac", None, "0.77", (1336, 0)),
    Recording("Small Stone A, guitar", "small-stone/guitar-A.wav", STONE_GUITAR, "2.3304"),
    Recording("Small Stone D, guitar", "small-stone/guitar-D.wav", STONE_GUITAR, "1.3893"),
    Recording("Boss BF-2, guitar", "bf-2/guitar1-resonance-0.wav", "bf-2/guitar1-dry.wav", "0.3444"),
    Recording("Marshall SV-1, guitar", "sv-1/guitar1-depth-50-wave-100.wav", "sv-1/guitar1-dry.wav", "3.170, 0.217"),
]


def run_json(*words: object) -> dict:
    return json.loads(subprocess.run([str(word) for word in words], capture_output=True).stdout)


def main(binary: str, recordings: str) -> None:
    folder = Path(recordings)
    print("| Recording | Reference (Hz) | tvmeasure (Hz) | Papers' method (Hz) |\n|---|---|---|---|")
    for item in RECORDINGS:
        result = run_json(binary, "analyze", folder / item.wet, "--json", *(["--dry", folder / item.dry] if item.dry else []))
        ours = ", ".join(f"{lfo['rate_hz']:.6g} ± {lfo['rate_std_error_hz']:.6f}" for lfo in result["lfos"])
        theirs = item.first_chirp and run_json(Path(__file__).parent / "paper_method.py", folder / item.wet, *item.first_chirp)
        baseline = f"{theirs['rate_hz']:.5g}" if theirs else "needs chirps"
        print(f"| {item.name} | {item.reference_hz} | {ours or result['status']} | {baseline} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
