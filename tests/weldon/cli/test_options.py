import pytest

from weldon.cli._options import (
    parse_count,
    parse_feedback,
    parse_fraction,
    parse_seconds,
    parse_size,
)


@pytest.mark.parametrize("text", ["0.1", ".1", "10%", "10 %", "1/10", " 1 / 10 ", "1e-1", "10^-1"])
def test_a_tenth_in_every_spelling(text):
    assert parse_fraction(text) == 0.1


@pytest.mark.parametrize("text", ["1048576", "1_048_576", "2^20", "2**20", "1.048576e6"])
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


@pytest.mark.parametrize(
    "parse", [parse_fraction, parse_count, parse_size, parse_feedback, parse_seconds]
)
@pytest.mark.parametrize("text", ["", "nan", "inf", "-1", "1/0", "0,1", "9^9999999", "1e999999999"])
def test_nonsense_is_quoted_in_the_error(parse, text):
    with pytest.raises(ValueError, match=r"such as|above zero") as error:
        parse(text)
    assert repr(text) in str(error.value)


def test_a_count_is_whole():
    with pytest.raises(ValueError, match="whole number"):
        parse_count("2.5")
