import dataclasses

import pytest

from tests.foreign_proxy import Proxy, all_at_the_end
from tests.network import noise, synchronous
from tests.weldon.dashboard.stage import PIXELS, QUICK, Stage, pixels_of
from weldon.dashboard import director, drawing, picture
from weldon.dashboard.at_alice import ControlledAlice
from weldon.dashboard.at_james import BURST_SHARE
from weldon_common.code.planner import Request
from weldon_common.network.events import FrameJammed, TransferEnded


@synchronous
async def test_transfers_start_by_themselves_and_the_page_sees_what_happened(tmp_path):
    async with Stage(tmp_path) as stage:
        page = await stage.page()
        first = await page.finished()
        second = await page.finished(lambda run: run["number"] > first["number"])
        late = await (await stage.page()).finished()
    spent = {event.transfer: event.corrupted for event in stage.at_james.all(FrameJammed)}
    for run in (first, second, late):
        assert run["result"]["identical"] == [True]
        assert pixels_of(run) == pixels_of(run["result"]["files"][0]) == PIXELS
        assert sum(run["hits"]) == spent[run["transfer"]] == run["budget"]
        assert len(run["hits"]) == run["blocks"] == sum(each["blocks"] for each in run["stages"])
        assert run["stages"][-1]["kind"] == "termination"
        wrong = (int.from_bytes(run["uncoded"]) ^ int.from_bytes(PIXELS)).bit_count()
        assert 0.018 < wrong / (8 * picture.BYTES) < 0.022
    assert (tmp_path / picture.FILE_NAME).read_bytes() == picture.to_file(PIXELS)


@synchronous
async def test_over_budget_fails_and_the_next_transfer_recovers(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        await page.order("cheat")
        await page.until(lambda: page.run)
        during = page.state
        await page.until(lambda: len(page.state["history"]) >= 2)
    assert (during["cheating"], during["settings"]["james_rho"]) == (True, 0.09)
    assert (page.state["cheating"], page.state["settings"]["james_rho"]) == (False, None)
    lost, after = page.state["history"][:2]
    assert (lost["outcome"], lost["over_budget"], lost["list_size"]) == ("lost", True, 0)
    assert (after["outcome"], after["over_budget"]) == ("delivered", False)


@synchronous
async def test_a_burst_by_hand_lands_in_a_paused_frame_and_in_no_other(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        await page.change(jammer="none", seconds=600)
        await page.until(lambda: page.run)
        await page.change(paused=True)
        await page.order("burst")
        await page.until(lambda: page.state["settings"]["paused"])
        await page.change(seconds=0, paused=False)
        await page.until(lambda: page.state["history"])
        await page.connection.send(other := noise(picture.BYTES, 1))
        following = await page.finished(lambda run: pixels_of(run) == other)
    jammed = page.state["history"][0]
    assert jammed["identical"] == [True]
    assert round(jammed["changed"] * following["n"]) == int(BURST_SHARE * following["budget"])
    assert sum(following["hits"]) == 0
    assert pixels_of(following["result"]["files"][0]) == other


@synchronous
async def test_noise_turned_in_mid_transfer_bites_at_once_and_the_page_agrees_with_alice(tmp_path):
    async with Stage(tmp_path, request=Request(adaptive=True), paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        await page.change(james_rho=0, seconds=120, paused=False)
        await page.until(lambda: page.run and page.run["hits"])
        await page.change(james_rho=0.06)
        await page.until(lambda: page.state["settings"]["james_rho"])
        turned = len(page.run["hits"]) + 2  # Two blocks may be on their way.
        assert not page.state["outdated"]
        await page.change(seconds=0)
        first = await page.finished()
        run = await page.finished(lambda run: run["result"]["repairs"])
    assert (first["number"], first["hits"][0], first["result"]["identical"]) == (1, 0, [True])
    assert turned < first["blocks"] < len(first["hits"])
    rest_of_window = first["hits"][turned : first["blocks"]]
    assert sum(rest_of_window) / len(rest_of_window) / first["block"] == pytest.approx(0.06, 0.1)

    reports = {event.transfer: event.report for event in stage.at_alice.all(TransferEnded)}
    report, result = reports[run["transfer"]], run["result"]
    assert len(run["hits"]) == sum(each["blocks"] for each in run["stages"])
    assert len(run["hits"]) * run["block"] == report.symbols
    assert result["repairs"] == report.repairs < len(run["readings"])
    assert run["readings"][-1] == len(run["hits"])
    shown = result["rate"], result["changed"], result["capacity"]
    assert shown == pytest.approx((report.rate, report.noise, report.capacity), abs=0.005)


@synchronous
async def test_every_candidate_is_shown(tmp_path):
    request = Request(q=256, rho=0.6, feedback=None, kappa=1 / 256)
    async with Stage(tmp_path, request=request, paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        await page.change(jammer="impostor")
        result = (await page.finished())["result"]
    shown = dict(zip(result["identical"], map(pixels_of, result["files"]), strict=True))
    assert shown == {True: PIXELS, False: drawing.wolf()}


@synchronous
async def test_settings_without_a_plan_are_explained_and_undone(tmp_path):
    async with Stage(tmp_path) as stage:
        page = await stage.page()
        await page.finished()
        await page.change(feedback=1e-9, rho=0.3)
        await page.until(lambda: page.state["notice"])
        assert page.state["notice"].startswith("No plan")
        assert page.state["settings"]["feedback"] is None
        number = page.run["number"]
        run = await page.finished(lambda run: run["number"] > number)
    assert run["result"]["identical"] == [True]


@synchronous
async def test_next_or_a_change_drops_a_transfer_and_only_one_that_delivered_is_gone_back_to(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(director, "_NOTICE_SECONDS", 0.5)
    async with Stage(tmp_path) as stage:
        page = await stage.page()
        await page.until(lambda: page.run)
        await page.change(rho=0.01)
        await page.finished(lambda run: run["rho"] == 0.01 and run["result"]["identical"] == [True])
        await page.change(rho=0.015, seconds=600)
        await page.until(lambda: page.run["rho"] == 0.015)
        dropped = page.run
        await page.order("again")
        await page.until(lambda: page.run is not dropped)
        assert dropped["number"] not in [each["number"] for each in page.state["history"]]
        assert stage.at_alice.all(TransferEnded)[-1].outcome == "failed"
        await page.change(feedback=0, rho=0.3)
        await page.until(lambda: page.state["notice"])
        assert page.state["notice"].startswith("No plan: with no feedback")
        assert "Back to q = 2, ρ = 1% and full feedback" in page.state["notice"]
        await page.until(lambda: not page.state["notice"] and page.run["rho"] == 0.01)


@synchronous
async def test_noise_that_the_plan_cannot_outlast_is_turned_down(tmp_path):
    async with Stage(tmp_path, request=Request(adaptive=True), paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        await page.change(james_rho=0.49, seconds=600, paused=False)
        await page.until(lambda: page.run and page.state["notice"])
    assert "down from 49%" in page.state["notice"]
    assert 0.1 < page.state["settings"]["james_rho"] == page.run["most_noise"] < 0.49


@synchronous
async def test_a_picture_of_several_frames_is_refused(tmp_path):
    async with Stage(tmp_path, request=dataclasses.replace(QUICK, n=1 << 17)) as stage:
        page = await stage.page()
        await page.until(lambda: page.state["notice"])
    assert "larger --n" in page.state["notice"]
    assert page.run is None


@synchronous
async def test_a_foreign_james_is_measured_from_both_ends(tmp_path):
    class Foreign(Proxy):
        async def _relay(self, alice):
            if alice.request.path == "/forward":
                await super()._relay(alice)

    async with Stage(tmp_path, james=lambda bob: Foreign(bob, all_at_the_end)) as stage:
        page = await stage.page()
        run = await page.finished()
    assert page.state["peers"]["james"]["status"] == "closed"
    assert (run["jammer"], run["james_budget"]) == (None, None)
    assert sum(run["hits"]) == stage.james.changed[0] == run["budget"]
    assert run["uncoded"] == PIXELS
    assert run["result"]["identical"] == [True]


@synchronous
async def test_the_demo_goes_on_when_alice_is_restarted_in_mid_frame(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        page = await stage.page()
        await page.change(seconds=600, paused=False)
        await page.until(lambda: page.run)
        await stage.alice.__aexit__()
        await page.until(lambda: page.state["history"])
        assert page.state["history"][0]["outcome"] == "failed"
        await page.change(seconds=0)
        await page.order("again")
        urls = {"via": stage.james.url, "bob": stage.bob.url}
        async with ControlledAlice(stage.alice.url, QUICK, **urls):
            run = await page.finished(lambda run: run["number"] > 1)
    assert run["result"]["identical"] == [True]
