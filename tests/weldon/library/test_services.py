import pytest

import weldon
from tests.network import noise, synchronous

SMALL = {"rho": 0.05, "feedback": "full", "n": 1 << 15}


@synchronous
async def test_bytes_and_files_arrive(tmp_path):
    (file := tmp_path / "b.bin").write_bytes(noise(300))
    async with (
        weldon.Bob(out=tmp_path / "out", key=b"k") as bob,
        weldon.James(bob=bob.url, jammer="burst", jammer_options={"bursts": 2}, rho=0.01) as james,
    ):
        route = {"via": james.url, "bob": bob.url, **SMALL}
        first = await weldon.send(noise(200), name="a.bin", key=b"k", **route)
        await weldon.send(file, key=b"k", **route)
        unsigned = await weldon.send(b"", **route)
    assert (first.delivered, first.corrupted, unsigned.delivered) == (True, (1 << 15) // 100, False)
    saved = {path.name: path.read_bytes() for report in bob.reports for path in report.paths}
    assert saved == {"a.bin": noise(200), "b.bin": noise(300)}
    assert bob.failures == james.failures == []


@synchronous
async def test_a_broken_jammer_fails_the_transfer_and_leaves_his_traceback(tmp_path):
    async with weldon.Bob(tmp_path) as bob, weldon.James(bob.url, jammer=lambda _: 1 / 0) as james:
        with pytest.raises(weldon.PeerError, match="jammer <lambda> failed"):
            await weldon.send(b"", via=james.url, bob=bob.url, **SMALL)
    assert "ZeroDivisionError" in james.failures[0]
    assert len(bob.failures) == 1


@synchronous
async def test_a_mistake_is_named_before_anything_is_sent(tmp_path):
    async with weldon.Bob(tmp_path) as bob:
        for mistake, reason in [
            ({"data": "text"}, "data must be bytes"),
            ({"via": bob}, "give its url"),
            ({"feedbak": 1}, "no option 'feedbak'"),
            ({"timeout": 0}, "timeout must be"),
        ]:
            with pytest.raises(weldon.UsageError, match=reason):
                await weldon.send(**{"data": b"", "via": bob.url, "bob": bob.url, **mistake})
        with pytest.raises(weldon.UsageError, match="rho must be"):
            weldon.James(bob.url, rho=2)
    assert bob.reports == bob.failures == []


@synchronous
async def test_a_service_runs_once_and_a_second_entry_leaves_it_running(tmp_path):
    async with weldon.Bob(tmp_path) as bob, weldon.James(bob.url) as james:
        for service in bob, james:
            with pytest.raises(weldon.UsageError, match="runs only once"):
                await service.__aenter__()
        assert (await weldon.send(b"a", via=james.url, bob=bob.url, **SMALL)).delivered
    with pytest.raises(weldon.UsageError, match="runs only once"):
        await bob.__aenter__()
