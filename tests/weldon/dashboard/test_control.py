import pytest
from websockets.exceptions import InvalidStatus

from tests.network import SMALL, Network, dial, goodbye, hear, synchronous
from tests.weldon.dashboard.stage import Stage
from weldon.dashboard import control
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.network import wire
from weldon_common.network.events import FrameJammed


async def farewell(url, order):
    async with dial(url) as connection:
        assert (await hear(connection))["type"] == "greeting"
        await connection.send(wire.dump(order))
        return await goodbye(connection)


@synchronous
async def test_services_without_the_flag_have_no_such_paths(tmp_path):
    async with Network(tmp_path) as network:
        for url in (f"{network.bob.url}/telemetry", f"{network.james.url}/control"):
            with pytest.raises(InvalidStatus, match="404"):
                await dial(url)


@synchronous
async def test_no_web_page_reaches_a_service(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        for role, path in control.PATHS.items():
            url = getattr(stage, role).url
            with pytest.raises(InvalidStatus, match="404"):
                await dial(url + path, origin=url.replace("ws", "http"))


@synchronous
async def test_bob_takes_no_message_and_the_others_no_bad_one(tmp_path):
    marker = tmp_path / "loaded"
    (jammer := tmp_path / "jammer.py").write_text(f"open({str(marker)!r}, 'w')")
    sending = {"type": "send", "q": 2, "rho": 0.1, "feedback": None, "file": b""}
    orders = [
        ("bob", {"type": "block"}, "read-only"),
        ("james", {"type": "choose", "jammer": str(jammer), "rho": 0.1}, "no jammer called"),
        ("james", {"type": "choose", "jammer": "none", "rho": 2}, "rho must be"),
        ("james", {"type": "choose", "jammer": []}, "malformed"),
        ("james", {"type": "turn", "rho": -1}, "rho must be"),
        ("james", {"type": "dance"}, "no order"),
        ("alice", {**sending, "file": str(jammer)}, "file must be"),
        ("alice", {**sending, "file": bytes(control.FILE_BYTES + 1)}, "file must be"),
        ("alice", {**sending, "q": 1}, "q must be"),
        ("alice", {**sending, "adaptive": "yes"}, "adaptive must be"),
        ("alice", {"type": "pace", "seconds": -1}, "seconds must be"),
    ]
    async with Stage(tmp_path, paused=True) as stage:
        for role, order, reason in orders:
            assert reason in await farewell(getattr(stage, role).url + control.PATHS[role], order)
    assert not marker.exists()


@synchronous
async def test_james_goes_back_to_his_own_settings_when_the_dashboard_leaves(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        urls = {"via": stage.james.url, "bob": stage.bob.url}
        async with dial(f"{stage.james.url}/control") as connection:
            await connection.send(wire.dump({"type": "choose", "jammer": "head", "rho": 0.01}))
            assert [(await hear(connection))["type"] for _ in range(2)] == ["greeting", "chosen"]
            await send(Source.from_bytes("a", b"a"), SMALL, **urls)
        plan = (await send(Source.from_bytes("b", b"b"), SMALL, **urls)).plan
    spent = [event.corrupted for event in stage.at_james.all(FrameJammed)]
    assert spent == [plan.n // 100, plan.budget]


@synchronous
async def test_a_watcher_who_falls_behind_is_dropped_and_bob_goes_on(tmp_path, monkeypatch):
    async with Stage(tmp_path, paused=True) as stage, dial(f"{stage.bob.url}/telemetry") as watcher:
        await hear(watcher)
        monkeypatch.setattr(control, "BACKLOG_BYTES", 1)
        urls = {"via": stage.james.url, "bob": stage.bob.url}
        assert (await send(Source.from_bytes("a", b"a"), SMALL, **urls)).delivered
        assert "behind" in await goodbye(watcher)
