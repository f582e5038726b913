import pytest

from tests.network import Network, noise, synchronous
from weldon_common.code.planner import Request
from weldon_common.network.events import FrameDecoded
from weldon_james.loading import load_jammer

#: Half of a frame is within this budget, so Bob cannot tell the two Alices apart.
HALF = Request(q=256, rho=0.6, feedback=None, n=2**12)
KEY = b"a secret that James does not have"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@synchronous
async def test_he_forces_a_list_of_two_valid_files(tmp_path):
    async with Network(tmp_path, "impostor") as network:
        report = await network.send(data := noise(100), "true.bin", HALF)
    assert (report.delivered, report.list_size, report.excess) == (True, 2, 0)
    files = contents(tmp_path)
    assert files.keys() == {"true.bin", "impostor.txt"}
    assert files["true.bin"] == data


@synchronous
async def test_a_key_picks_the_true_file_though_the_fake_is_nearer(tmp_path):
    async with Network(tmp_path, "impostor", bob={"key": KEY}) as network:
        report = await network.send(data := noise(100), "true.bin", HALF, key=KEY)
    frames = [decoded.distances for decoded in network.at_bob.all(FrameDecoded)]
    assert sum(fake for fake, _ in frames) < sum(true for _, true in frames) == report.corrupted
    assert contents(tmp_path) == {"true.bin": data}


@pytest.mark.system
@synchronous
async def test_his_own_file_lasts_through_several_frames(tmp_path):
    (fake := tmp_path / "fake.bin").write_bytes(noise(1200, seed=1))
    jammer = load_jammer("impostor", {"file": str(fake)})()
    async with Network(tmp_path / "out", jammer) as network:
        report = await network.send(data := noise(1200), "true.bin", HALF)
    assert report.frames > 1
    assert contents(tmp_path / "out") == {"true.bin": data, "fake.bin": fake.read_bytes()}
