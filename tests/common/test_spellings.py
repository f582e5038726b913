from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from weldon_common.code.planner import Request
from weldon_common.errors import UsageError
from weldon_common.spellings import (
    find_name,
    parse_count,
    parse_feedback,
    parse_fraction,
    parse_real,
    parse_seconds,
    parse_size,
)


@pytest.mark.parametrize(
    "text",
    [
        "0.1",
        ".1",
        "10%",
        "10 %",
        "1/10",
        " 1 / 10 ",
        "1e-1",
        "10^-1",
        "1E-1",
        "10\xa0%",
        np.float32(0.1),
        Fraction(1, 10),
        Decimal("0.1"),
    ],
)
def test_a_tenth_in_every_spelling(text):
    assert parse_fraction(text) == 0.1


@pytest.mark.parametrize(
    "text",
    [
        "1048576",
        "1_048_576",
        "2^20",
        "2**20",
        "1.048576e6",
        "1,048,576",
        "1 048 576",
        "1Mi",
        "1024ki",
        np.int64(1 << 20),
        1048576.0,
    ],
)
def test_a_count_in_every_spelling(text):
    assert parse_count(text) == 1 << 20


@pytest.mark.parametrize(
    ("text", "size"),
    [("4096", 4096), ("2^12", 4096), ("200MB", 200_000_000), ("1.5 GiB", 3 << 29), ("2k", 2000)],
)
def test_sizes(text, size):
    assert parse_size(text) == size


def test_feedback_is_a_rate_or_full():
    assert parse_feedback("Full") is None
    assert parse_feedback("5%") == 0.05
    assert parse_feedback("None") == parse_feedback("0") == 0
    assert Request(feedback=None).full_feedback


@pytest.mark.parametrize(
    "parse", [parse_fraction, parse_count, parse_size, parse_feedback, parse_seconds]
)
@pytest.mark.parametrize(
    "text",
    [
        "",
        "nan",
        "inf",
        "-1",
        "1/0",
        "0,1",
        "9^9999999",
        "1e999999999",
        "999^99/999^-99",
        "1e999",
        "1,5",
        "0,100",
        True,
        [],
    ],
)
def test_nonsense_is_quoted_in_the_error(parse, text):
    with pytest.raises(ValueError, match=r"such as|above zero") as error:
        parse(text)
    assert repr(text) in str(error.value)


def test_a_count_is_whole():
    with pytest.raises(ValueError, match="whole number"):
        parse_count("2.5")


def test_a_comma_groups_digits_only_where_it_cannot_be_a_decimal_mark():
    assert (parse_count("1,500"), parse_size("1,500"), parse_fraction("1/1,000")) == (
        1500,
        1500,
        0.001,
    )
    for parse, text in [(parse_real, "1,500"), (parse_seconds, "1,500"), (parse_size, "1,500MB")]:
        with pytest.raises(UsageError):
            parse(text)


def test_a_request_is_the_same_however_it_is_spelled():
    typed = Request(
        q=np.int64(2), rho="10%", feedback="FULL", n="1M", kappa="1/100", failure="1e-300"
    )
    assert repr(typed) == repr(Request(2, 0.1, None, 10**6, 0.01, 1e-300))


@pytest.mark.parametrize("name", ["q", "rho", "feedback", "n", "kappa", "failure"])
@pytest.mark.parametrize(
    "value", ["x", [0.1], True, float("nan"), 10**400, -1], ids=lambda v: str(v)[:5]
)
def test_a_request_names_the_field_that_is_wrong(name, value):
    with pytest.raises(UsageError, match=f"^{name} must be"):
        Request(**{name: value})


def test_a_name_that_could_be_either_of_two_is_neither():
    assert [find_name(typed, ["ab", "Ab"]) for typed in ("ab", "Ab", "AB")] == ["ab", "Ab", None]
