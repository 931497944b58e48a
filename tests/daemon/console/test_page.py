"""The page in a real browser, on a live fleet."""

import os
import shutil
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live import Bench, console
from tests.support import wait_for

RED = "rgb(192, 0, 0)"
HOSTILE = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=90_000)


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("GREBE_NO_SKIPS") else pytest.skip)("there is no chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: urlsplit(r.url).hostname == "127.0.0.1" or faults.append(r))
        yield page
        assert not faults


def soundings_drawn(page):
    return int(page.locator("#sketch [data-soundings]").get_attribute("data-soundings"))


@pytest.mark.slow
def test_a_two_boat_survey_is_run_from_the_page(tmp_path, page):
    with closing(Bench(tmp_path, "survey", "world.boats=2")) as bench, ExitStack() as serving:
        bench.boot("ONSHORE", "ALPHA", "BRAVO")
        config_file = bench.outing.config_file("ONSHORE")
        page.goto(address := serving.enter_context(console(config_file)))
        expect(page.locator("#node-ALPHA [data-device=sonar].ok")).to_be_visible()
        expect(page.locator("#node-BRAVO [data-device=sonar].ok")).to_be_visible()

        page.click("#new > summary")
        area = page.locator("[data-key=area] input")
        area.set_input_files({"name": "a.kml", "mimeType": "text/xml", "buffer": b"<kml>"})
        expect(page.locator("#notice.bad")).to_contain_text("a.kml")
        area.set_input_files(bench.outing.folder / "shoreline.geojson")
        expect(page.locator("#draft .area")).to_be_visible()
        page.click("#form summary")
        page.fill("#more", f'"{HOSTILE}" = 1')
        page.click("#preview")
        expect(page.locator("#notice.bad")).to_contain_text(HOSTILE)
        expect(page.locator("#start")).to_be_disabled()
        page.fill("#more", "")
        page.click("#preview")
        expect(page.locator("#draft .plan")).to_have_count(2)
        assert bench.status("ONSHORE")["mission"] is None
        page.click("#start")
        expect(page.locator("#node-BRAVO .badge")).to_have_text("running")

        expect(page.locator("#sketch image.depth")).to_be_visible()
        at_first = soundings_drawn(page)
        wait_for(lambda: soundings_drawn(page) > at_first)

        page.click("#node-ONSHORE .pause")
        expect(page.locator("#node-ALPHA .badge")).to_have_text("paused")
        page.click("#node-ONSHORE .resume")
        expect(page.locator("#node-ALPHA .badge")).to_have_text("running")

        sonar = page.locator("#node-ALPHA [data-device=sonar]")
        bench.fault("sonar", "unplug")
        expect(sonar).to_have_css("background-color", RED)
        bench.mend("sonar", "unplug")
        expect(sonar).to_have_class("ok")

        serving.close()
        expect(page.locator("#lost")).to_contain_text("No contact")
        serving.enter_context(console(config_file, "--listen", urlsplit(address).netloc))
        expect(page.locator("#lost")).to_be_hidden()

        page.locator("#log").scroll_into_view_if_needed()
        expect(page.locator("#stop")).to_be_in_viewport()
        page.click("#stop")
        expect(page.locator("#headline .badge")).to_have_text("stopped")
        wait_for(
            lambda: not any(bench.status(n)["authority"]["engaged"] for n in ("ALPHA", "BRAVO"))
        )
