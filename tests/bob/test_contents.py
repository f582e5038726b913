"""What Bob makes of the files that he decodes: signatures, names and absurd envelopes."""

import itertools

import pytest

from tests.network import (
    SMALL,
    Network,
    noise,
    synchronous,
    tampering,
)
from weldon_common.code.planner import plan_frame
from weldon_common.files import envelope


@pytest.mark.parametrize(
    ("hers", "his", "checked"), [(b"k", b"k", True), (b"k", None, False), (None, None, None)]
)
@synchronous
async def test_both_say_when_a_signature_was_not_checked(tmp_path, hers, his, checked):
    async with Network(tmp_path, bob={"key": his}) as network:
        reports = await network.send(b"data", key=hers), (await network.at_bob.wait()).report
    for report in reports:
        assert (report.delivered, report.to_json()["key_checked"]) == (True, checked)
        assert ("Bob has no --key-file" in str(report)) == (checked is False)
        assert str(report).isascii()


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("../escape", ".._escape"),
        ("/absolute", "_absolute"),
        ("..\\escape", ".._escape"),
        ("..", "unnamed"),
        ("", "unnamed"),
        ("a\0b\n\x1b[2J", "a_b__[2J"),
        ("gpj.\u202eexe", "gpj._exe"),
    ],
)
@synchronous
async def test_a_crafted_name_stays_inside_the_folder(tmp_path, name, saved):
    async with Network(tmp_path / "out") as network:
        report = await network.send(b"x", name)
    assert report.delivered
    assert str(report).replace("\n", "").isprintable()
    assert sorted(tmp_path.rglob("*")) == [tmp_path / "out", tmp_path / "out" / saved]


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        (b"\x01" + b"\xff" * 9, "longer than the frames"),
        (b"\x01" + bytes(8) + b"\xff" * 256, "checksum"),
        (b"\x09", "version 9"),
    ],
    ids=["size", "name", "version"],
)
@synchronous
async def test_symbols_that_decode_to_an_absurd_envelope_deliver_nothing(
    tmp_path, monkeypatch, start, reason
):
    class Absurd:
        digest = None

        def __next__(self):
            return (envelope.FIRST_LINK + start).ljust(plan_frame(SMALL).message_bytes, b"\0")

    sealer = envelope.Sealer
    monkeypatch.setattr(envelope, "Sealer", lambda *_, **__: Absurd())
    async with Network(tmp_path) as network:
        report = await network.send(b"")
        assert not report.delivered
        assert reason in report.reason
        assert network.files() == []
        monkeypatch.setattr(envelope, "Sealer", sealer)
        assert await network.still_works()


@synchronous
async def test_a_frame_of_noise_gives_an_empty_list(tmp_path):
    seeds = itertools.count()

    def scramble(message):
        if "symbols" in message:
            message["symbols"] = noise(len(message["symbols"]), next(seeds))
        return [message]

    async with Network(tmp_path) as network, tampering(network.bob.url, scramble) as via:
        report = await network.send(noise(9000), via=via)
        assert (report.delivered, report.list_size) == (False, 0)
        assert "frame 1 of" in report.reason
        assert network.files() == []
