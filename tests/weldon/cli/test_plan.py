import json

import pytest
from click.testing import CliRunner

from weldon.cli import weldon

SMALL = ["plan", "--q", "3", "--rho", "10%", "--feedback", "full"]


def test_the_json_is_consistent_and_holds_the_promised_fields():
    facts = json.loads(CliRunner().invoke(weldon, [*SMALL, "--n", "2^12", "--json"]).stdout)
    promised = "version q rho n k rate block feedback_rate failure list_bound capacity zyablov"
    assert set(promised.split()) <= set(facts)
    assert facts["rate"] == facts["k"] / 4096
    assert facts["zyablov"] < facts["rate"] < facts["capacity"]
    assert facts["rate"] + sum(facts["gap"].values()) == pytest.approx(facts["capacity"])


def test_a_size_gives_the_plan_that_alice_would_use():
    facts = json.loads(CliRunner().invoke(weldon, [*SMALL, "--size", "1kB", "--json"]).stdout)
    assert 1000 < facts["message_bytes"] < 1500
    assert facts["rate"] + sum(facts["gap"].values()) == pytest.approx(facts["capacity"])


def test_the_text_gives_the_rate_beside_the_bounds():
    text = CliRunner().invoke(weldon, [*SMALL, "--n", "2^12"]).stdout
    assert "James may change 409 symbols" in text
    assert "0.6410  capacity" in text
