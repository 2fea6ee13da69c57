"""report.html in a real browser."""
import json
import os
import shutil

import numpy as np
import pytest
from conftest import Lightflow
from rendered import render
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

SHORT_FILMS = {"deconvolve.step_ps": 3000, "true_time.step_ps": 3000}
FOLDER = "<!--<script><"
NAME = "script><img src=x onerror=alert(1)>.npy"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    for flag in ("headless disable-gpu disable-quic no-first-run disable-background-networking "
                 "disable-component-update disable-sync disable-dev-shm-usage "
                 "window-size=1200,1100").split():
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """The results for a capture whose path holds </script>."""
    lightflow = Lightflow(tmp_path_factory.mktemp("report"))
    capture = render(lightflow, "capture")
    (lightflow.folder / FOLDER).mkdir()
    capture["input"] = capture["input"].rename(lightflow.folder / FOLDER / NAME)
    lightflow.run("full", **capture, **SHORT_FILMS)
    return lightflow.folder / "out"


class Page:
    """An open report, which must log nothing and fetch nothing."""

    def __init__(self, browser, file):
        self.browser = browser
        self.address = file.as_uri()

    def __enter__(self):
        self.browser.get("about:blank")
        self.browser.get_log("performance")
        self.browser.get(self.address)
        return self

    def __exit__(self, *failure):
        assert self.browser.get_log("browser") == []
        events = [json.loads(entry["message"])["message"]
                  for entry in self.browser.get_log("performance")]
        requested = {event["params"]["request"]["url"] for event in events
                     if event["method"] == "Network.requestWillBeSent"}
        assert {url for url in requested if not url.startswith("data:")} == {self.address}

    def __getitem__(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        found = self.browser.find_elements(By.CSS_SELECTOR, selector)
        return [each.text for each in found if each.is_displayed()]

    def picture(self):
        """The 3D view, once pending drawing is done."""
        return self.browser.execute_async_script(
            "requestAnimationFrame(() => arguments[0](byId('scene').toDataURL()))")


@pytest.fixture
def page(browser, out):
    with Page(browser, out / "report.html") as opened:
        yield opened


def test_the_slider_moves_the_pulse(page, out):
    segments = json.loads((out / "path.json").read_text())["segments"]
    at_the_end = page.picture()
    page["#time"].send_keys(Keys.HOME)
    assert page.picture() != at_the_end
    assert page["#clock"].text == f"t = {segments[0]['t_start_ns']:.3f} ns".replace("-", "−")
    page["#time"].send_keys(Keys.END)
    assert page.picture() == at_the_end


def test_the_view_turns_zooms_and_changes_clock(page):
    pictures = [page.picture()]
    ActionChains(page.browser).drag_and_drop_by_offset(page["#scene"], 80, 20).perform()
    pictures.append(page.picture())
    for button in "#zoom-in", "[data-view=top]", "[data-clock=observed]":
        page[button].click()
        pictures.append(page.picture())
    assert len(set(pictures)) == 5
    assert page["#clock"].text.startswith("t′ = 7.")


def test_play_runs_the_clock(page):
    stopped = page["#clock"].text
    page["#play"].click()
    WebDriverWait(page.browser, 60).until(lambda _: page["#clock"].text != stopped)
    assert page["#play"].text == "Pause"


def test_a_file_name_stays_text(page):
    assert page["h1"].text == f"{FOLDER}/{NAME}"
    assert "</script>" in page["#capture"].text
    assert not page.browser.find_elements(By.TAG_NAME, "img")


def test_the_page_shows_the_results(page, out):
    segments = json.loads((out / "path.json").read_text())["segments"]
    shown = [text.split(" ± ")[0] for text in page.texts("#segments td:nth-child(2)")]
    assert shown == [f"{each['theta_deg']:.2f}" for each in segments]
    assert len(page.texts("h2")) == 6
    assert {"cluster", "fit", "video"} < set(page.texts("#graph .name"))
    assert page["#videos a"].get_attribute("href") == (out / "video.mp4").as_uri()

    table = np.genfromtxt(out / "cloud.csv", delimiter=",", names=True, dtype=np.float32)
    for column in "z_m", "residual_ns":
        values = page.browser.execute_script(f"return Array.from(cloud.{column})")
        np.testing.assert_array_equal(np.float32(values), table[column])


def test_every_figure_draws_its_data(page):
    coloured = page.browser.execute_script("""
        return [...document.querySelectorAll("canvas")].map(canvas => {
          const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return data.filter((_, i) => i % 4 === 0 && Math.abs(data[i] - data[i + 2]) > 80).length;
        })""")
    assert len(coloured) == 7
    assert min(coloured) > 1000


def test_a_capture_without_a_beam_says_so(browser, lightflow):
    lightflow.run("full", **render(lightflow, "dark", beams="[]"))
    with Page(browser, lightflow.folder / "out/report.html") as page:
        assert "No beam was found" in page["#warnings"].text
        assert page.texts("h2") == ["Pipeline"]
