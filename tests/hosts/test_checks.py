"""What any James and Bob must do, wherever they run.

With $WELDON_TEST_VIA and $WELDON_TEST_BOB, the checks go to those services. Otherwise they go to
services in network namespaces, over IPv4 and over IPv6.
"""

import os

import pytest

from tests.hosts.sites import Site, in_namespaces
from tests.network import SMALL_OPTIONS, noise
from tests.processes import Commands

pytestmark = pytest.mark.system

VIA, BOB = (os.environ.get(f"WELDON_TEST_{name}") for name in ("VIA", "BOB"))


@pytest.fixture(scope="module", params=["running"] if VIA or BOB else ["IPv4", "IPv6"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    if request.param == "running":
        assert None not in (VIA, BOB), "set both WELDON_TEST_VIA and WELDON_TEST_BOB"
        with Commands(folder) as commands:
            yield Site(commands, VIA, BOB)
    else:
        with in_namespaces(folder, ipv6=request.param == "IPv6") as site:
            yield site


def test_a_file_arrives_with_minimal_feedback(site):
    report = site.deliver(noise(30_000))
    assert report["feedback_rate"] <= 0.05
    assert report["corrupted"] <= report["budget"]
    if site.hosts:
        assert report["corrupted"] == report["budget"]


def test_two_files_of_several_frames_arrive_at_once(site):
    for started in [site.start(noise(9000, seed), *SMALL_OPTIONS) for seed in (1, 2)]:
        assert site.confirm(*started)["frames"] > 1


def test_the_services_outlive_a_sender_who_dies(site):
    alice, name = site.start(noise(1_000_000), *SMALL_OPTIONS)
    alice.wait_for("stage")
    alice.popen.kill()
    site.deliver(b"afterwards", *SMALL_OPTIONS)
    if site.received:
        assert not (site.received / name).exists()
