"""Headless Chromium, with no network, on a page that mazegeom wrote."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

FLAGS = "--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update"
FLAGS += " --disable-sync --enable-unsafe-swiftshader --window-size=1200,900"


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        yield browser


def until(browser, script):
    return WebDriverWait(browser, 60, 0.1).until(lambda _: browser.execute_script(f"return {script}"))


def show(browser, path):
    browser.get(path.resolve().as_uri())
    until(browser, "document.body.dataset.state")


def choose(browser, control, value):
    script = "const c = document.getElementById(arguments[0]); c.value = c.checked = arguments[1];"
    browser.execute_script(script + "c.dispatchEvent(new Event('input'))", control, value)


def point_at(browser, dx, dy):
    """Return what the page says of the place so many pixels from the middle of its picture."""
    plot = browser.find_element("id", "plot")
    browser.execute_script("document.getElementById('pointer').textContent = ''")
    webdriver.ActionChains(browser).move_to_element_with_offset(plot, dx, dy).move_by_offset(1, 0).perform()
    return until(browser, "document.getElementById('pointer').textContent")
