#!/usr/bin/python3
"""Opens the page of `fit --report` in Chromium, and looks and listens as a user would.

    scripts/install-packages browser && tests/fit/fit_page.py build/release/tvmeasure [SCREENSHOT.png]
"""
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.wait import WebDriverWait

TAKE = "<img src=x onerror=alert(1)> & 'take'.wav"


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync",
                 "disable-component-update", "autoplay-policy=no-user-gesture-required", "window-size=900,2100"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


def check(browser):
    def value(expression):
        return browser.execute_script("return " + expression)

    def wait_for(expression):
        WebDriverWait(browser, 60, 0.05).until(lambda _: value(expression), expression)

    assert TAKE in value("document.body.innerText"), "the take's name did not stay text"
    assert value("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
    wait_for("players.length == 4 && players.every(player => player.duration > 5)")
    value("players[0].currentTime = 2, players[0].play()")
    wait_for("players[0].currentTime > 2.1")
    value("players[1].play()")
    wait_for("players[0].paused && !players[1].paused")
    assert value("players[1].currentTime >= players[0].currentTime - 0.01"), "the model did not take over the pedal's place"
    assert not browser.get_log("browser"), "the page logged an error"


def main(binary, screenshot=None):
    tool = Path(binary).resolve()
    with tempfile.TemporaryDirectory() as folder:
        for words in (["generate", "-o", "dry.wav", "--duration", "7"], ["render", "flanger", "dry.wav", "-o", TAKE],
                      ["fit", TAKE, "--dry", "dry.wav", "-o", "model.json", "--report", "fit"]):
            subprocess.run([tool, *words], cwd=folder, check=True, capture_output=True)
        with open_browser() as browser:
            browser.get((Path(folder) / "fit/report.html").as_uri())
            check(browser)
            if screenshot:
                browser.save_screenshot(screenshot)
    print("The page shows and plays.")


if __name__ == "__main__":
    main(*sys.argv[1:])
