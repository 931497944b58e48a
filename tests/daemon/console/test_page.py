"""The page in a real browser, at the size of a phone and of a desktop, on live simulations."""

import io
import re
import zipfile
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.daemon.console.browser import SCREENS, User, browser
from tests.live import Bench, console
from tests.support import records, wait_for

pytestmark = pytest.mark.slow
HOSTILE = "<img src=x onerror=alert(1)>"


class Trip:
    """A live simulation, its console, and a user at each screen."""

    def __init__(self, stack, folder, screens, scenario, *settings):
        self.bench = bench = stack.enter_context(closing(Bench(folder, scenario, *settings)))
        bench.boot(*bench.outing.configs)
        self.config_file = bench.outing.config_file(bench.outing.lead)
        self.serving = stack.enter_context(ExitStack())
        self.address = self.serving.enter_context(console(self.config_file))
        chromium = stack.enter_context(browser())
        self.users = [User(chromium, screen, self.address) for screen in screens]

    def all_see(self, selector, text):
        for user in self.users:
            user.sees(selector, text)
            expect(user[selector]).to_be_in_viewport()

    def degrees(self, east_m, north_m):
        """From the middle of the lake."""
        lake = self.bench.outing.setup.lake
        middle = lake.shoreline.centroid
        return lake.projection(middle.x + east_m, middle.y + north_m, inverse=True)

    def load_lake(self, user):
        shoreline = self.bench.outing.folder / "shoreline.geojson"
        user["[name=area] [type=file]"].set_input_files(shoreline)
        user.sees("[name=area] output", "corners")


@pytest.fixture
def trip_of(tmp_path):
    trips = []
    with ExitStack() as stack:
        yield lambda *given: trips.append(Trip(stack, tmp_path, *given)) or trips[-1]
        assert not [fault for trip in trips for user in trip.users for fault in user.faults]


def test_a_fleet_through_a_silent_radio_a_restart_and_a_stop(trip_of):
    trip = trip_of(SCREENS, "survey", "world.boats=2")
    bench, (phone, desktop) = trip.bench, trip.users
    trip.all_see("#stop-effect", "Every boat stops and drifts")
    phone.view("plan")
    trip.load_lake(phone)
    phone["[name=minutes]"].fill("20")
    phone.press("Show the plan")
    phone.sees("#routes", re.compile(r"ALPHA\s*\d+ m\s*\d+ min\s*\d+ % of.*BRAVO", re.S))
    phone.sees("#outlook", "The dashed part is planned again")
    expect(phone["path.route.c0.unsure, path.route.c1.unsure"]).to_have_count(2)
    assert bench.status("ONSHORE")["mission"] is None
    phone["#start"].click()
    trip.all_see("#headline", "Working ALPHA and BRAVO")
    trip.all_see("#card-BRAVO", "BRAVO is")
    desktop.sees("#scale", "quick map")

    bench.fault("radio", "silence")
    trip.all_see("#card-ALPHA", "ALPHA has not been heard for")
    layout = phone["#cards"].bounding_box()["y"]
    desktop.press("Pause all")
    trip.all_see("#headline", "Pending ALPHA must confirm Pause")
    desktop.sees("#figures-ONSHORE", "waiting for ALPHA to confirm")
    assert bench.status("ALPHA")["mission"]["status"] == "running"
    trip.all_see("#alert", "ALPHA was not heard")
    assert phone["#cards"].bounding_box()["y"] == layout, "an alert moves nothing"
    assert phone.page.evaluate("window.buzzes")
    bench.mend("radio", "silence")
    trip.all_see("#headline", "Holding ALPHA and BRAVO")
    expect(phone["#acknowledge"]).to_be_visible()

    phone.press("Resume all")
    trip.all_see("#headline", "Working ALPHA and BRAVO")
    bench.kill("ONSHORE")
    trip.all_see("#headline", "No daemon")
    bench.boot("ONSHORE")
    trip.all_see("#card-ONSHORE", "not directing ALPHA and BRAVO")
    trip.all_see("#headline", "Working ALPHA and BRAVO")

    trip.serving.close()
    trip.all_see("#lost", "No contact")
    listen = urlsplit(trip.address).netloc
    trip.serving.enter_context(console(trip.config_file, "--listen", listen))
    expect(phone["#lost"]).to_be_hidden()

    phone.view("details")
    expect(phone["#details-ALPHA [data-device=sonar].ok"]).to_be_visible()
    phone["#log"].scroll_into_view_if_needed()
    phone["#stop"].tap()
    wait_for(lambda: not any(bench.status(n)["authority"]["engaged"] for n in ("ALPHA", "BRAVO")))
    phone.view("now")
    trip.all_see("#card-ALPHA", "with its motors off")
    desktop.sees("#figures-ONSHORE", "soundings mapped")
    expect(desktop["#figures-ONSHORE"]).not_to_contain_text(re.compile("left|working"))
    expect(desktop["path.plan"]).to_have_count(0)
    used = bench.status("ONSHORE")["mission"]["results"]["used"]
    desktop.sees("#scale", f"final map, from {used:,} soundings")
    sounded = records(bench.outing.state_dir("ONSHORE"), "sounding")[20]
    desktop.tap(sounded["lon_deg"], sounded["lat_deg"])
    desktop.sees("#readout", re.compile(rf"Depth [\d.]+ ± .*{str(sounded['lat_deg'])[:6]}"))
    phone.press("Hold, all")
    phone.sees("#badge-BRAVO", "Holding")
    desktop.sees("#card-BRAVO", "BRAVO is holding its position")

    for user in trip.users:
        user.view("results")
        with user.page.expect_download() as download:
            user.press("Everything (zip)")
        names = zipfile.ZipFile(io.BytesIO(Path(download.value.path()).read_bytes())).namelist()
        assert {"report.html", "soundings.csv", "results/map.png"} <= set(names)
    with desktop.page.context.expect_page() as opened:
        desktop.press("Report")
    opened.value.emulate_media(media="print")
    expect(opened.value.locator("#part-ALPHA")).to_contain_text("ALPHA was not heard, for")
    expect(opened.value.locator("#part-ONSHORE")).to_contain_text("Grebe was not running")
    # A printer leaves out backgrounds, so the depth scale must be a picture.
    expect(opened.value.locator(".scale img")).to_have_js_property("naturalWidth", 64)
    phone.press("Plan it again")
    expect(phone["[name=minutes]"]).to_have_value("20")


def test_a_drone_that_loses_its_sampler_while_it_pumps(trip_of):
    trip = trip_of(SCREENS, "sample", "world.warm=true", "world.sites=1")
    bench, (phone, desktop) = trip.bench, trip.users
    trip.all_see("#stop-effect", "climbs clear and hovers")
    expect(desktop["#buttons-ALPHA button"]).to_have_text([re.compile("Vials swapped")])
    phone.view("plan")
    phone.press("Draw", "[name=sites]")
    (site,) = bench.outing.mission["sites"]
    phone.tap(site["lon_deg"], site["lat_deg"])
    phone["#pen-name input"].fill(HOSTILE)
    phone.press("Done")
    phone["[name=cruise_m]"].fill("4")
    phone["#form summary"].click()
    phone["[name=flush_s]"].fill("5")
    phone.page.wait_for_timeout(20_000)  # for the wind to be known
    phone.press("Show the plan")
    phone.sees("#outlook", "checks pass")
    phone["#start"].click()

    desktop.press("Emergency landing")
    desktop.sees("#sheet", "even into water")
    expect(desktop["#stop"]).to_be_enabled()
    desktop.press("Cancel")
    wait_for(lambda: bench.world.rigs["ALPHA"].vials[-3].ml > 1, 200)
    bench.fault("sampler", "unplug")
    trip.all_see("#alert", "ALPHA's sampler was unplugged")
    for user in trip.users:
        expect(user["#headline .badge"]).to_have_class("badge alarm")
    trip.all_see("#card-ALPHA", "ALPHA is flying home: sampler is unplugged")
    expect(desktop["#buttons-ALPHA"]).not_to_contain_text("Resume")
    trip.all_see("#card-ALPHA", "ALPHA is at rest")
    assert bench.world.copters["ALPHA"].is_standing

    phone["#stop"].tap()
    for user in trip.users:
        user.sees("#figures-ALPHA", re.compile(r"in doubt\s*1"))
        expect(user["#tables [data-heading=Slot]"]).to_have_text("1")
        expect(user["#tables [data-heading=Site]"]).to_have_text(HOSTILE)
    phone["#alert-text"].tap()
    phone.press("Acknowledge these")
    phone.page.reload()
    phone.sees("#tables", "Rack")
    phone.sees("#alert", "No alerts")
    desktop.sees("#alert", "is in doubt")

    for user in trip.users:
        user.view("results")
        with user.page.context.expect_page() as opened:
            user.press("Report")
        assert_it_is_whole(opened.value)
    report = opened.value
    expect(report.locator("#outcome")).to_contain_text("paused by a failsafe: sampler is unplugged")
    # An ID is partly random, so the widest kind stands in for it.
    report.locator("[data-heading=ID]").evaluate("it => it.innerText = 'KINGFISHER-12-10-WMWMWM'")
    for width in (390, 640, 768, 840, 1024):
        report.set_viewport_size({"width": width, "height": 1000})
        assert_it_is_whole(report)
    report.emulate_media(media="print")
    report.set_viewport_size({"width": 680, "height": 1000})  # A4, within its margins
    assert_it_is_whole(report)
    expect(report.locator(".records thead")).to_contain_text(re.compile("Slot.*Position.*Doubt"))


def assert_it_is_whole(report):
    expect(report.locator("[data-heading=Doubt]")).to_contain_text("it is not full")
    assert report.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert report.locator("details").count() == 0, "nothing is folded away from a printer"


@pytest.mark.parametrize("screen", SCREENS)
def test_a_drawing_is_edited_saved_and_kept_and_a_wrong_file_is_cleared(trip_of, screen):
    trip = trip_of([screen], "survey")
    (user,), at = trip.users, trip.degrees
    user.view("plan")
    user.press("Show the plan")
    user.sees("#objection", "Area to survey is required")
    user["[name=area] [type=file]"].set_input_files(
        {"name": "a.kml", "mimeType": "text/xml", "buffer": b"<kml>"}
    )
    user.sees("[name=area]", "a.kml")
    trip.load_lake(user)
    user.press("Clear", "[name=area]")
    user.sees("[name=area] output", "None yet")

    user.press("Draw", "[name=area]")
    for corner in (at(0, -40), at(70, -40), at(70, 40), at(35, 80), at(0, 40)):
        user.tap(*corner)
    user.press("Undo", "#pen")
    user.drag(at(35, 80), at(0, 40))
    if user.is_touch:
        assert_a_pinch_zooms_only_the_map(user)
    user.press("Done")
    user.press("Draw", "[name=exclude]")
    for corner in (at(25, -15), at(50, -15), at(38, 15)):
        user.tap(*corner)
    user.press("Done")
    user.page.reload()
    user.view("plan")
    user.sees("[name=area] output", "4 corners")
    user.sees("[name=exclude] output", "1 zone")

    user.press("Saved…", "[name=area]")
    user["#sheet input"].fill(HOSTILE)
    user["#sheet input"].press("Enter")
    user.sees("#sheet b", HOSTILE)
    user.press("Close", "#sheet")
    user.press("Clear", "[name=area]")
    user.press("Saved…", "[name=area]")
    user.press("Use", "#sheet")
    user["[name=spacing_m]"].fill("wide")
    user.press("Show the plan")
    user.sees("#objection", "Line spacing should be a valid number")
    user["[name=spacing_m]"].fill("12,5")
    user.press("Show the plan")
    user.sees("#objection", "“Water to sail in”")
    user["#form summary"].click()
    user["[name=water] [type=file]"].set_input_files(trip.bench.outing.folder / "shoreline.geojson")
    user.sees("[name=water] output", "corners")

    trip.bench.fault("sonar", "unplug")
    user.sees("#headline", "sonar is unplugged")
    user.press("Show the plan")
    user.sees("#checks", "Device sonar")
    expect(user["#start"]).to_be_disabled()
    trip.bench.mend("sonar", "unplug")
    user.sees("#headline", "At rest")
    wait_for(lambda: trip.bench.status()["risk"]["total"] < 0.5)
    user.press("Plan again")
    with user.page.expect_request("**/mission/start") as request:
        user["#start"].click()
    sent = request.value.post_data_json
    assert sent["spacing_m"] == 12.5 and len(sent["exclude"]) == 1
    assert sent["area"]["coordinates"][0][3] == pytest.approx(at(0, 40), abs=4e-5)
    user.sees("#headline", "Working")
    expect(user["path.plan"]).to_have_count(1)
    user.press("End and go home")
    expect(user["path.plan"]).to_have_count(0)


def assert_a_pinch_zooms_only_the_map(user):
    zoom = user.zoom()
    user.swipe(((150, 60), (60, 60)), ((200, 60), (260, 60)))
    user.swipe(((170, 480), (140, 480)), ((220, 480), (250, 480)))
    assert user.zoom() > zoom + 0.5 and user.page.evaluate("visualViewport.scale") == 1
    expect(user["#map button, #map a"]).to_have_count(0)


@pytest.mark.parametrize("screen", SCREENS)
def test_a_wrong_token_is_said_to_be_so_and_leaves_the_address_bar(tmp_path, screen):
    (tmp_path / "token").write_text("0123456789abcdef")
    (tmp_path / "config.toml").write_text('[node]\nname = "A"\n[console]\ntoken_file = "token"')
    with console(tmp_path / "config.toml") as address, browser() as chromium:
        user = User(chromium, screen, address)
        for token, said in (("mistyped", "not this console's token"), ("0123456789abcdef", "Stop")):
            user["[name=token]"].fill(token)
            user.press("Open the console")
            user.sees("body", said)
            assert token not in user.page.url
