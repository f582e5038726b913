"""Web pages cannot make a visitor's browser send to Bob."""

import pytest
from websockets.exceptions import InvalidStatus

from tests.network import (
    Network,
    dial,
    hello,
    synchronous,
)
from weldon_common.network.events import TransferStarted
from weldon_common.network.limits import Limits


@synchronous
async def test_a_web_page_cannot_send_and_other_paths_do_not_exist(tmp_path):
    async with Network(tmp_path) as network:
        url = network.bob.url
        for path, origin, status in [
            ("/forward", "https://page.example", 403),
            ("/forward", "http://[", 403),
            ("/", None, 404),
            ("/feedback/", None, 404),
            ("/feedback/a/b", None, 404),
        ]:
            with pytest.raises(InvalidStatus, match=str(status)):
                await dial(url + path, origin=origin)
        async with dial(f"{url}/forward", origin=url.replace("ws", "http")) as forward:
            await forward.send(hello())
            await network.at_bob.wait(TransferStarted)


@synchronous
async def test_a_name_that_was_pointed_at_him_gets_no_web_page_in(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(hosts=("Bob.example",))}) as network:

        def visit(name, service=network.bob, page=True):
            port = int(service.url.rpartition(":")[2])
            origin = f"http://{name}:{port}" if page else None
            return dial(f"ws://{name}:{port}/forward", host="127.0.0.1", port=port, origin=origin)

        for service in (network.bob, network.james):
            with pytest.raises(InvalidStatus, match="403"):
                await visit("rebound.example", service)
        for welcome in (visit("bob.example"), visit("localhost"), visit("a.example", page=False)):
            await (await welcome).close()
