"""The page in real Chromium, on `weldon demo --web`. $WELDON_TEST_CHROMIUM names the browser."""

import contextlib
import os
import re
import shutil
import signal
import socket

import pytest
from PIL import Image

from tests.processes import PATIENCE, Commands
from weldon.dashboard import drawing, picture

pytestmark = pytest.mark.system
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=1000 * PATIENCE)

RGB = """canvas => [...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data]
    .filter((_, index) => index % 4 < 3).map(byte => byte.toString(16).padStart(2, "0")).join("")"""


@contextlib.contextmanager
def web_demo(folder, *options):
    with Commands(folder) as commands:
        demo = commands.start("demo", "--web", f"--out={folder}", *options)
        try:
            yield re.search(r"http://\S+", demo.popen.stdout.readline().decode())[0]
        finally:
            demo.popen.send_signal(signal.SIGTERM)
            status, _, errors = demo.finish()
        assert (status, "Traceback" in errors) == (0, False), errors


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("WELDON_TEST_CHROMIUM", ""), "chromium", "chromium-browser")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH or in WELDON_TEST_CHROMIUM")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with web_demo(tmp_path_factory.mktemp("received"), "--port=0") as url:
        yield url


@pytest.fixture
def tab(browser):
    """A tab that must raise no error, and ask for nothing but loopback."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        tab, faults, requests = context.new_page(), [], []
        tab.set_default_timeout(1000 * PATIENCE)
        tab.on("pageerror", faults.append)
        tab.on("request", lambda request: requests.append(request.url))
        yield tab
    assert not faults
    assert all(url.startswith("http://127.0.0.1:") for url in requests)


@pytest.fixture
def page(tab, demo):
    """The page, at a frame with the usual settings that has just begun and is very slow."""
    tab.goto(demo)
    tab.get_by_label("A frame takes").select_option(label="60 s")
    tab.get_by_role("button", name="Steady noise").click()
    begin_afresh(tab)
    return tab


def begin_afresh(page):
    """Get to a transfer that began after all the changes so far."""
    live = "document.getElementById('status').textContent.match(/Live: transfer (\\d+)/)?.[1]"
    page.get_by_role("button", name="Next").click()
    number = page.wait_for_function(f"() => {live}").json_value()
    page.get_by_role("button", name="Next").click()
    page.wait_for_function(f"() => Number({live}) > {number}")


def finish(page, selector="#at-bob.good"):
    """Let frames go at speed, and pause on the result that matches."""
    page.get_by_label("A frame takes").select_option(label="5 s")
    pause = "(document.getElementById('pause').click(), true)"
    page.wait_for_function(f"wanted => document.querySelector(wanted) && {pause}", arg=selector)
    expect(page.locator("#status")).to_have_text("Paused")


def pixels(canvas):
    return bytes.fromhex(canvas.evaluate(RGB))


def test_the_picture_arrives_and_the_frame_can_be_read_by_keyboard(page):
    finish(page)
    sent, uncoded, decoded = (
        pixels(page.locator(s)) for s in ("#sent", "#uncoded", "#list canvas")
    )
    assert sent == decoded == drawing.sheep() != uncoded
    expect(page.locator("#verdict")).to_contain_text("Exact, byte for byte")
    expect(page.locator("#rate-bars")).to_contain_text("0.531")
    expect(page.locator("#timeline")).to_contain_text(re.compile(r"budget 0 of [\d,]+ changes"))

    page.locator("#choose-picture").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#narration")).to_contain_text(re.compile("Stage 1: .* the truth was"))
    rate = page.locator("#rate").inner_text()
    expect(page.locator("#residual-caption")).to_contain_text(f"R = {rate} and ρ = 10%")
    page.keyboard.press("End")
    expect(page.locator("#narration")).to_contain_text("termination code")

    for width in (320, 390, 800, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_timeout(200)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_sliders_and_bursts_work_by_keyboard(page):
    page.get_by_label("His real budget").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#james-rho-value")).to_have_text("10.5%, over ρ")
    expect(page.get_by_role("button", name="Steady noise")).to_have_attribute(
        "aria-pressed", "false"
    )
    page.get_by_label("Jammer").select_option(label="none")
    begin_afresh(page)
    expect(page.locator("#changed")).to_have_text("0%")
    page.keyboard.press("j")
    expect(page.locator("#changed")).to_have_text("2%")
    finish(page)


def test_over_budget_fails_and_the_next_transfer_recovers(page):
    page.get_by_role("button", name="Over budget").click()
    finish(page, "#at-bob.bad")
    expect(page.locator("#verdict")).to_contain_text("Over budget. James changed 25%")
    expect(page.locator("#list-size")).to_have_text("0")
    page.keyboard.press("p")
    expect(page.locator("#history")).to_contain_text("✕✓")


def test_a_forgery_is_shown_beside_the_original(page):
    page.get_by_role("button", name="Forge a picture").click()
    finish(page, "#list.several")
    for tag, drawn in (("Forged", drawing.wolf()), ("Alice", drawing.sheep())):
        assert pixels(page.locator("#list div", has_text=tag).locator("canvas")) == drawn


def test_an_own_picture_is_sent_and_a_bad_one_explained(page, tmp_path):
    (bad := tmp_path / "<b>notes.png").write_text("no picture")
    page.locator("#picture-file").set_input_files(bad)
    expect(page.locator("#notice")).to_contain_text("<b>notes.png is not a picture")
    Image.new("RGB", (900, 300), (1, 2, 3)).save(tmp_path / "own.png")
    page.locator("#picture-file").set_input_files(tmp_path / "own.png")
    expect(page.locator("#default-picture")).to_be_visible()
    begin_afresh(page)
    finish(page)
    assert pixels(page.locator("#list canvas")) == bytes([1, 2, 3]) * (picture.BYTES // 3)
    page.locator("#default-picture").click()
    expect(page.locator("#default-picture")).to_be_hidden()


def test_settings_without_a_plan_are_explained_and_undone(page):
    page.get_by_label("Built to survive").focus()
    page.keyboard.press("End")
    expect(page.locator("#notice")).to_contain_text("No plan")
    expect(page.locator("#rho-value")).to_have_text("ρ = 10%")
    expect(page.locator("#status")).to_contain_text("Live")


def test_noise_dragged_in_mid_transfer_moves_the_end_and_the_picture_arrives(tab, tmp_path):
    def expected_end(compared, millions):
        text = "document.getElementById('timeline').textContent"
        guess = f"Number({text}.match(/about ([\\d.]+) million/)?.[1])"
        return tab.wait_for_function(f"() => {guess} {compared} {millions} && {guess}").json_value()

    def drag_noise(share_of_the_way):
        box = tab.get_by_label("His noise, right now").bounding_box()
        tab.mouse.move(box["x"] + share_of_the_way * box["width"], box["y"] + box["height"] / 2)

    with web_demo(tmp_path, "--port=0") as url:
        tab.goto(url)
        tab.get_by_label("A frame takes").select_option(label="60 s")
        tab.get_by_role("switch", name="Adaptive transfer").check()
        usual = expected_end(">", 0)
        transfer = tab.locator("#status").inner_text()
        expect(tab.get_by_role("button", name="Over budget")).to_be_hidden()
        drag_noise(0.5)
        tab.mouse.down()
        drag_noise(0.95)
        expected_end(">", 1.3 * usual)
        tab.wait_for_function("() => parseFloat(document.getElementById('changed').innerText) > 12")
        drag_noise(0.2)
        expected_end("<", usual)
        tab.mouse.up()
        expect(tab.locator("#status")).to_have_text(transfer)

        finish(tab, "body:has(#at-bob.good):has(.repair-band)")
        assert pixels(tab.locator("#list canvas")) == drawing.sheep()
        repairs = int(tab.locator("#repairs").inner_text())
        expect(tab.locator(".repair-band")).to_have_count(repairs)
        expect(tab.locator("#rate-share")).to_contain_text("% of capacity")
        assert "✕" not in tab.locator("#history").inner_text()
        tab.locator("#timeline").press("End")
        expect(tab.locator("#narration")).to_contain_text("verdict: he has the whole picture")
        for width in (320, 800, 1280):
            tab.set_viewport_size({"width": width, "height": 800})
            tab.wait_for_timeout(200)
            assert tab.evaluate("document.documentElement.scrollWidth") <= width

        tab.get_by_role("switch", name="Adaptive transfer").uncheck()
        expect(tab.locator("#timeline")).to_contain_text("His budget")
        expect(tab.locator("#repairs")).to_be_hidden()


def test_the_page_reconnects_by_itself(tab, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = f"--port={probe.getsockname()[1]}"
    with web_demo(tmp_path, port) as url:
        tab.goto(url)
        expect(tab.locator("#status")).to_contain_text("Live")
    expect(tab.locator("#status")).to_contain_text("Reconnecting")
    expect(tab.locator("#pause")).to_be_disabled()
    with web_demo(tmp_path, port, "--jammer=tail"):
        expect(tab.locator("#status")).to_contain_text("Live")
        expect(tab.get_by_label("Jammer")).to_have_value('"tail"')
