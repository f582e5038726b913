from pathlib import Path
from typing import Literal

import pytest

from weldon_common.errors import UsageError
from weldon_james.options import declared_options, parse_options


def jam(
    view,
    needed: int,
    share=0.5,
    *,
    loud: bool = False,
    side: Literal["left", "right"] = "left",
    limit: int | None = None,
    table: Path | None = None,
    note="",
    internal=(),
):
    return view.block


def parse(**given):
    return parse_options(declared_options(jam, "j"), {"needed": "1"} | given, "j")


def test_types_come_from_annotations_and_defaults():
    values = parse(share="1e-1", loud="False", side="right", limit="7", table="a/b", note="3")
    assert values == {
        "needed": 1,
        "share": 0.1,
        "loud": False,
        "side": "right",
        "limit": 7,
        "table": Path("a/b"),
        "note": "3",
    }


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"needed": "1.5"}, "takes int, not '1.5'"),
        ({"share": "nan"}, "takes float"),
        ({"loud": "maybe"}, "takes bool"),
        ({"side": "up"}, r"takes left\|right"),
        ({"internal": "1"}, "no option 'internal': its options are needed, share"),
    ],
)
def test_bad_values_are_named(given, complaint):
    with pytest.raises(UsageError, match=complaint):
        parse(**given)


def test_a_required_option_must_be_given():
    with pytest.raises(UsageError, match=r"needs the option needed \(int\)"):
        parse_options(declared_options(jam, "j"), {}, "j")


def test_an_annotation_that_cannot_be_resolved_does_no_harm():
    def jam(view: "OnlyForTheTypeChecker", share: "float" = 1):  # noqa: F821
        return view.block

    assert parse_options(declared_options(jam, "j"), {"share": "0.5"}, "j") == {"share": 0.5}


def test_options_are_spelled_as_on_the_command_line():
    values = parse(needed="1e4", SHARE="-10%", loud="ON", side="Right", limit="65,536")
    assert values == {"needed": 10000, "share": -0.1, "loud": True, "side": "right", "limit": 65536}
