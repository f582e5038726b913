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


def finish(page, selector="body:not(.stale) #at-bob.good"):
    """Let frames go at speed, and pause on the result that matches."""
    page.get_by_label("A frame takes").select_option(label="5 s")
    pause = "(document.getElementById('pause').click(), true)"
    page.wait_for_function(f"wanted => document.querySelector(wanted) && {pause}", arg=selector)
    expect(page.locator("#status")).to_have_text("Paused")


def assert_nothing_overflows(page):
    """At each width, pictures, headings and controls keep to their columns."""
    spilt = """() => [...document.querySelectorAll("html, #scene figure, #scene h2, .row")]
        .filter(node => node.scrollWidth > node.clientWidth + 1).map(node => node.textContent)"""
    for width in (320, 390, 768, 1920, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_timeout(200)
        assert page.evaluate(spilt) == [], width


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
    expect(page.locator("#feedback-caption")).to_contain_text("seed: 5% in all")
    assert_nothing_overflows(page)


def test_sliders_and_bursts_work_by_keyboard(page):
    page.get_by_label("His real budget").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#james-rho-value")).to_have_text("10.5%, over ρ")
    expect(page.get_by_role("button", name="Steady noise")).to_have_attribute(
        "aria-pressed", "false"
    )
    # Steps at about the time of each echo from the dashboard are the ones that could be lost.
    for pause in (280, 300, 310, 320, 350, 0, 0):
        page.wait_for_timeout(pause)
        page.keyboard.press("ArrowRight")
    expect(page.locator("#lede-cheat")).to_contain_text("cheating with 14%")
    page.get_by_label("Jammer").focus()
    for _ in range(page.locator("#jammer option").count()):
        page.keyboard.press("ArrowDown")
    expect(page.locator("#jammer option:checked")).to_be_enabled()
    begin_afresh(page)
    expect(page.get_by_role("switch")).not_to_be_checked()
    page.get_by_label("Jammer").select_option(label="none")
    begin_afresh(page)
    expect(page.locator("#changed")).to_have_text("0%")
    page.keyboard.press("j")
    expect(page.locator("#changed")).to_have_text("2%")
    expect(page.locator("#timeline .squeezed").first).to_be_visible()
    page.get_by_label("Built to survive").press("ArrowLeft")
    expect(page.locator("#notices")).to_contain_text("budget follows ρ, and is now 9%")


def test_over_budget_fails_and_the_next_transfer_recovers(page):
    page.get_by_label("Jammer").select_option(label="tail")
    page.get_by_role("button", name="Over budget").click()
    expect(page.locator("#status")).to_contain_text("James is cheating")
    expect(page.locator("#scenarios [aria-pressed=true]:visible")).to_have_text("Over budget")
    expect(page.get_by_label("Jammer")).to_have_value('"uniform"')
    expect(page.locator("#james-rho-value")).to_have_text("25%, over ρ")
    finish(page, "#at-bob.bad")
    expect(page.locator("#verdict")).to_contain_text("Over budget. James changed 25%")
    expect(page.locator("#list-size")).to_have_text("0")
    page.keyboard.press("p")
    expect(page.locator("#history")).to_contain_text("✕✓")
    expect(page.get_by_label("Jammer")).to_have_value('"tail"')


def test_a_forgery_is_labelled_beside_the_original_or_alone(page):
    page.get_by_role("button", name="Forge a picture").click()
    finish(page, "#list.several")
    for tag, drawn in (("Forged", drawing.wolf()), ("Alice", drawing.sheep())):
        assert pixels(page.locator("#list div", has_text=tag).locator("canvas")) == drawn
    assert_nothing_overflows(page)
    page.get_by_label("His real budget").fill("90")
    finish(page, "#at-bob.bad")
    expect(page.locator("#verdict")).to_contain_text("Bob was fooled")
    expect(page.locator("#list")).to_have_text("Forged")
    assert_nothing_overflows(page)

    page.get_by_label("Alphabet q").select_option(label="2 (bits)")
    expect(page.locator("#notices")).to_contain_text("ρ is back at 10%")


def test_a_frame_without_feedback_is_explained(page):
    page.get_by_label("Built to survive").fill("1")
    page.get_by_label("Feedback rate").select_option(label="none")
    expect(page.locator("#narration")).to_contain_text("the frame is one ending")
    expect(page.locator("#feedback-caption")).to_have_text("Bob sends nothing back")
    expect(page.locator("#steps li:visible")).to_have_count(2)

    page.get_by_role("switch").check()
    expect(page.locator("#scenarios [aria-pressed=true]:visible")).to_have_text("Many repairs")
    expect(page.get_by_label("Feedback rate").get_by_text("none")).to_be_disabled()
    page.get_by_role("switch").uncheck()
    expect(page.locator("#scenarios [aria-pressed=true]:visible")).to_have_text("Steady noise")


def test_an_own_picture_is_sent_and_a_bad_one_explained(page, tmp_path):
    (bad := tmp_path / "<b>notes.png").write_text("no picture")
    page.locator("#picture-file").set_input_files(bad)
    expect(page.locator("#notices")).to_contain_text("<b>notes.png is not a picture")
    Image.new("RGB", (900, 300), (1, 2, 3)).save(tmp_path / "own.png")
    page.locator("#picture-file").set_input_files(tmp_path / "own.png")
    expect(page.locator("#default-picture")).to_be_visible()
    expect(page.locator(".notice")).to_have_text(re.compile("^own.png .* sides were cropped"))
    begin_afresh(page)
    finish(page)
    assert pixels(page.locator("#list canvas")) == bytes([1, 2, 3]) * (picture.BYTES // 3)
    page.locator("#default-picture").click()
    expect(page.locator("#default-picture")).to_be_hidden()


def test_settings_without_a_plan_are_explained_and_undone(page):
    page.set_viewport_size({"width": 390, "height": 700})
    page.get_by_label("Feedback rate").select_option(label="none")
    page.get_by_label("Built to survive").press("End")
    expect(page.locator(".notice")).to_contain_text("No plan")
    expect(page.locator(".notice")).to_be_in_viewport(ratio=1)
    expect(page.locator("#rho-value")).to_have_text("ρ = 10%")
    expect(page.locator("#status")).to_contain_text("Live")
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".notice")).to_have_count(0, timeout=10_000)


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
        assert_nothing_overflows(tab)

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
    Image.new("RGB", (picture.WIDTH, picture.HEIGHT)).save(tmp_path / "own.png")
    tab.locator("#picture-file").set_input_files(tmp_path / "own.png")
    expect(tab.locator("#notices")).to_contain_text("will be sent when the page has reconnected")
    with web_demo(tmp_path, port, "--jammer=tail"):
        expect(tab.locator("#default-picture")).to_be_visible()
        expect(tab.locator(".notice")).to_have_count(0)
        expect(tab.locator("#status")).to_contain_text("Live")
        expect(tab.get_by_label("Jammer")).to_have_value('"tail"')


def test_each_service_may_die_in_mid_frame_and_come_back(tab, tmp_path):
    with Commands(tmp_path) as commands:
        urls, services = {}, {}

        def start(role):
            listen = urls.get(role, "127.0.0.1:0").removeprefix("ws://")
            bob, james = urls.get("bob"), urls.get("james")
            options = {
                "bob": ["--telemetry", f"--out={tmp_path}"],
                "james": ["--control", f"--bob={bob}"],
                "alice": ["--control", f"--bob={bob}", f"--via={james}", "--feedback=full"],
            }[role]
            services[role] = commands.start(
                role, *options, f"--listen={listen}", "--log-format=json"
            )
            urls[role] = services[role].url()

        for role in ("bob", "james", "alice"):
            start(role)
        peers = [f"--{role}={url}" for role, url in urls.items()]
        tab.goto(commands.service("dashboard", "--pace=60", *peers).url())
        for failures, role in enumerate(urls, 1):
            expect(tab.locator("#list")).to_contain_text("Listening")
            services[role].popen.kill()
            expect(tab.locator("#status")).to_have_text(f"Waiting for {role.title()}…")
            expect(tab.locator(".notice")).to_contain_text(f"{role.title()} is not answering")
            expect(tab.locator("#history")).to_have_text("✕" * failures)
            expect(tab.locator("#list")).to_contain_text("Broken off")
            start(role)
            expect(tab.locator(".notice")).to_have_count(0)
            if role != "alice":  # After the last one, the demo must go on by itself.
                tab.keyboard.press("n")
        finish(tab)
        assert pixels(tab.locator("#list canvas")) == drawing.sheep()
