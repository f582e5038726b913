import asyncio
import http.client
import re
from pathlib import Path

import pytest
from websockets.exceptions import InvalidStatus

import weldon.dashboard
from tests.network import dial, goodbye, synchronous
from tests.weldon.dashboard.stage import PIXELS, Stage
from weldon.dashboard import picture

STATIC = Path(weldon.dashboard.__file__).with_name("static")


async def get(stage, path, **headers):
    def fetch():
        connection = http.client.HTTPConnection(stage.dashboard.url.removeprefix("http://"))
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.status, response.headers, response.read()

    return await asyncio.to_thread(fetch)


@synchronous
async def test_only_the_static_files_are_served(tmp_path):
    async with Stage(tmp_path, paused=True) as stage:
        status, headers, body = await get(stage, "/")
        assert (status, body) == (200, (STATIC / "index.html").read_bytes())
        assert "default-src 'self'" in headers["Content-Security-Policy"]
        assert (await get(stage, "/main.js"))[1]["Content-Type"].startswith("text/javascript")
        for path in ("/../server.py", "/%2e%2e/server.py", "/static/main.js", "/nothing"):
            assert (await get(stage, path))[0] == 404


def test_the_page_names_no_other_site_and_writes_no_markup():
    for path in STATIC.iterdir():
        text = path.read_text(encoding="utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|innerHTML|insertAdjacentHTML", text), path.name


@synchronous
async def test_other_origins_and_unknown_names_are_refused(tmp_path):
    async with Stage(tmp_path, paused=True, hosts=["Lectern.test"]) as stage:
        for origin in ("http://other.test", "http://127.0.0.1:1", "null"):
            with pytest.raises(InvalidStatus, match="403"):
                await dial(stage.live, origin=origin)
        async with dial(stage.live, origin=stage.dashboard.url) as own:
            assert "state" in await own.recv()
        names = {
            "localhost:1": 200,
            "[::1]:1": 200,
            "lectern.test": 200,
            "other.test": 403,
            "[": 403,
        }
        assert {name: (await get(stage, "/", Host=name))[0] for name in names} == names


@synchronous
async def test_bad_orders_are_answered_and_change_nothing(tmp_path):
    (jammer := tmp_path / "jammer.py").write_text("def jam(view): return view.block")
    async with Stage(tmp_path, paused=True) as stage:
        page = await stage.page()
        await page.until(lambda: stage.director.ready)
        before = stage.director.settings
        await page.change(jammer=str(jammer))
        await page.change(rho=0.5)
        for message in ("", "[" * 900, '{"type": "settings"}', b"too few pixels"):
            await page.connection.send(message)
        await page.until(lambda: len(page.errors) == 6)
        assert "no jammer called" in page.errors[0]
        assert "capacity is zero" in page.errors[1]
        await page.connection.send(bytes(picture.BYTES + 1))
        assert "exceeds limit" in await goodbye(page.connection)
        assert (stage.director.settings, stage.director.pixels) == (before, PIXELS)
