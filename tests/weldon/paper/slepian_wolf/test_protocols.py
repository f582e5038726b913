"""Protocols 1 to 3 and the semi-adversarial one: each part must matter."""

import pytest

from weldon.paper.settings import Protocol1, Protocol2, Protocol3, SemiAdversarial
from weldon.paper.slepian_wolf import protocol_1, protocol_2, protocol_3, semi_adversarial


def test_protocol_1_compresses_an_uneven_ternary_source():
    joint = "0.6,0.002;0.002,0.39;0.003,0.003"
    report = protocol_1.run(Protocol1(joint=joint, n=30, eps_d=0.07, eps_h=0.6, trials=10))
    assert report.results["delivered"] == 10
    assert report.results["rate"] < 0.7


def test_protocol_1_fails_with_the_appendix_ratio_of_slacks():
    settings = {"n": 40, "eps_d": 0.05, "trials": 20}
    assert protocol_1.run(Protocol1(**settings, eps_h=0.1)).results["delivered"] == 0
    assert protocol_1.run(Protocol1(**settings, eps_h=0.55)).results["delivered"] == 20


def test_protocol_2_needs_its_outer_code():
    settings = {"n": 2000, "c_c": 3, "p": 0.02, "eps_d": 0.035, "trials": 3}
    mended = protocol_2.run(Protocol2(**settings, parity=0.25))
    assert mended.results["delivered"] == 3
    assert mended.results["bad_chunks"] > 0
    assert mended.results["rate"] < 1
    assert protocol_2.run(Protocol2(**settings, parity=0)).results["delivered"] == 0


def test_the_hashes_shorten_when_james_picks_less_noise():
    quiet, loud = (
        semi_adversarial.run(SemiAdversarial(n=1024, p=p, parity=0.2, trials=3)).results
        for p in (0, 0.03)
    )
    assert quiet["delivered"] == loud["delivered"] == 3
    assert quiet["rate"] < loud["rate"] < 1


@pytest.mark.parametrize("attack", ["chunks", "burst", "random"])
def test_protocol_3_delivers(attack):
    report = protocol_3.run(Protocol3(n=1024, parity=0.2, attack=attack, trials=2))
    assert report.results["delivered"] == 2
    assert report.results["rate"] < 1


def test_james_wins_when_the_bank_holds_one_permutation():
    settings = {"n": 2048, "p": 0.025, "parity": 0.12, "trials": 2}
    assert protocol_3.run(Protocol3(**settings, c_p=0)).results["delivered"] == 0
    assert protocol_3.run(Protocol3(**settings, c_p=2)).results["delivered"] == 2
