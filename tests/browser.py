"""A real Chromium, for the report and the app."""

import os
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

HOSTILE = "</script><img src=x onerror=document.title='hacked'>"


def start_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for flag in f"{flags} disable-component-update disable-sync window-size=1400,1200".split():
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, lab, *selection):
        lab("report", *selection, "--out", "report.html")
        self.browser.get(Path("report.html").resolve().as_uri())

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
        return self.browser.execute_script(script, selector)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def sort_by(self, title):
        self.browser.find_element("xpath", f"//th/button[text()='{title}']").click()
        return self.texts("#cohort tbody a")

    def open_first(self):
        self.find("#cohort tbody a").click()
        name = self.texts("#cohort tbody a")[:1]
        WebDriverWait(self.browser, 10).until(lambda _: self.texts("h2") == name)
