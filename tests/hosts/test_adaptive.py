"""Adaptive transfers between three network namespaces."""

import pytest

from tests.hosts.sites import in_namespaces
from tests.network import noise

pytestmark = pytest.mark.system

DELAY = 0.025


@pytest.mark.parametrize("ipv6", [False, True], ids=["IPv4", "IPv6"])
def test_a_file_arrives_through_more_noise_than_alice_expects(tmp_path, ipv6):
    with in_namespaces(tmp_path, ipv6=ipv6, james=["--rho=0.15"]) as site:
        report = site.deliver(noise(30_000), "--adaptive")
        at_bob = site.at_bob.wait_for("delivered")
    assert (report["adaptive"], report["rho"]) == (True, 0.1)
    assert report["noise"] == pytest.approx(0.15, abs=0.01)
    assert report["rate"] < report["capacity"]
    assert at_bob["repairs"] == report["repairs"]


def test_repairs_cross_a_delayed_link(tmp_path):
    with in_namespaces(tmp_path, delay=DELAY, james=["--rho=0.05"]) as site:
        # Even with no margin, a lucky transfer needs no repair.
        reports = (site.deliver(noise(30_000), "--adaptive", "--margin=0") for _ in range(10))
        report = next(report for report in reports if report["repairs"])
    # Alice waits for a trip along all three cables at least once for each ending.
    assert report["seconds"] > (report["repairs"] + 1) * 3 * DELAY


def test_an_informed_jammer_follows_her_over_a_delayed_link(tmp_path):
    with in_namespaces(tmp_path, delay=DELAY, james=["--jammer=optimal"]) as site:
        report = site.deliver(noise(30_000), "--adaptive")
    assert report["corrupted"] > 0
