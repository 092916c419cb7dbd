#!/usr/bin/python3
"""Measures third-party modulation plugins from Debian's packages, and prints the table in docs/accuracy.md.

    scripts/install-packages plugins && bench/plugins.py build/release/tvmeasure [PART-OF-A-NAME]
"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

CALF = "http://calf.sourceforge.net/plugins/"
GUITARIX = "http://guitarix.sourceforge.net/plugins/"


class Plugin(NamedTuple):
    name: str
    setting: str
    command: str  # turns probe.wav, or stereo.wav, into wet.wav


def ladspa(arguments: str, source: str = "probe.wav") -> str:
    return f"sox {source} wet.wav ladspa {arguments}"


def lv2(uri: str, controls: str, source: str = "stereo.wav") -> str:
    flags = " ".join("-c " + control.replace("=", " ") for control in controls.split())
    return f"lv2apply -i {source} -o wet.wav {flags} '{uri}'"


PLUGINS = [
    Plugin("Calf Flanger", "0.4 Hz", lv2(CALF + "Flanger", "mod_rate=0.4")),
    Plugin("Calf MultiChorus, 1 voice", "0.8 Hz", lv2(CALF + "MultiChorus", "mod_rate=0.8 voices=1")),
    Plugin("Calf MultiChorus, 4 voices", "0.8 Hz", lv2(CALF + "MultiChorus", "mod_rate=0.8")),
    Plugin("Calf Pulsator, square", "3.1 Hz", lv2(CALF + "Pulsator", "hz=3.1 mode=2")),
    Plugin("CAPS ChorusI", "1.3 Hz", ladspa("caps.so ChorusI 10 3 1.3 0.7 0.7 0")),
    Plugin("CAPS PhaserII", "knob at 0.4", ladspa("caps.so PhaserII 0.4 0 0.75 0.75 0.25")),
    Plugin("CAPS PhaserII, fractal LFO", "knob at 0.4", ladspa("caps.so PhaserII 0.4 1 0.75 0.75 0.25")),
    Plugin("Guitarix flanger", "0.3 Hz", lv2(GUITARIX + "gx_flanger#_flanger", "freq=0.3", "probe.wav")),
    Plugin("Guitarix phaser", "0.7 Hz", lv2(GUITARIX + "gx_phaser#_phaser", "speed=0.7", "probe.wav")),
    Plugin("Guitarix tremolo", "4.3 Hz", lv2(GUITARIX + "gx_tremolo#_tremolo", "freq=4.3", "probe.wav")),
    Plugin("MDA ThruZero", "knob at 0.6", lv2("http://drobilla.net/plugins/mda/ThruZero", "rate=0.6")),
    Plugin("SWH DJ flanger", "1.7 s", ladspa("dj_flanger_1438.so djFlanger 0 1.7 4 50")),
    Plugin("SWH LFO phaser", "0.5 Hz", ladspa("phasers_1217.so lfoPhaser 0.5 0.7 0.3 1")),
    Plugin("SWH retro flanger", "1 Hz", ladspa("retro_flange_1208.so retroFlange 2.5 1")),
    Plugin("TAP chorus, 10 ms", "1.1 Hz", ladspa("tap_chorusflanger.so 1.1 90 60 10 100 0 0", "stereo.wav")),
    Plugin("TAP chorus, 45 ms", "1.1 Hz", ladspa("tap_chorusflanger.so 1.1 90 60 45 100 0 0", "stereo.wav")),
    Plugin("TAP tremolo", "6.2 Hz", ladspa("tap_tremolo.so 6.2 80 0")),
    Plugin("TAP tremolo, too fast", "19.5 Hz", ladspa("tap_tremolo.so 19.5 80 0")),
    Plugin("SoX phaser", "0.5 Hz", "sox probe.wav wet.wav phaser 0.6 0.7 3 0.6 0.5 -t"),
    Plugin("SoX chorus, 55 ms", "0.7 Hz", "sox probe.wav wet.wav chorus 0.7 0.9 55 0.4 0.7 2 -t"),
]


def describe(result: dict) -> str:
    lfos = result["lfos"]
    rates = ", ".join(f"{lfo['rate_hz']:.5g}" for lfo in lfos) or result["status"]
    shape = lfos[0]["shape"] if lfos else None
    codes = ", ".join(f"`{warning['code']}`" for warning in result["warnings"])
    return f"{result['effect']} | {rates} | {shape or ''} | {codes}"


def main(binary: str, wanted: str = "") -> None:
    os.environ.setdefault("LADSPA_PATH", "/usr/lib/ladspa")
    tool = str(Path(binary).resolve())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run(f"'{tool}' generate -o probe.wav --duration 12 && sox probe.wav stereo.wav remix 1 1",
                       shell=True, check=True, capture_output=True)
        print("| Plugin | Set to | Effect | Rate (Hz) | Shape | Warnings |\n|---|---|---|---|---|---|")
        for plugin in PLUGINS:
            if wanted in plugin.name:
                subprocess.run(plugin.command, shell=True, check=True, capture_output=True)
                run = subprocess.run([tool, "analyze", "wet.wav", "--dry", "probe.wav", "--json"], capture_output=True)
                print(f"| {plugin.name} | {plugin.setting} | {describe(json.loads(run.stdout))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
