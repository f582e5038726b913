import binascii
import contextlib

import numpy as np
import pytest

from tests.network import SMALL
from weldon_common.code import serial
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.planner import plan_frame
from weldon_common.errors import UsageError

ANSWER = Feedback(3, b"seed", np.array([5, 0, 2], np.uint8), b"k", b"v")


BODY = b"\x97\x03\xc4\x04seed\x03\x03\xc4\x02\xa1\x00\xc4\x01k\xc4\x01v"


def test_both_versions_of_feedback_stay_as_they_are():
    data = b"WF\x02" + BODY + binascii.crc32(b"WF\x02" + BODY).to_bytes(4, "little")
    assert ANSWER.to_bytes() == data
    assert Feedback.from_bytes(data) == Feedback.from_bytes(b"WF\x01" + BODY) == ANSWER


def test_every_flipped_bit_and_a_version_turned_back_are_refused():
    for value, kind in (ANSWER, Feedback), (plan_frame(SMALL), Plan):
        data = value.to_bytes()
        flips = [(place, 1 << bit) for place in range(len(data)) for bit in range(8)]
        for place, flip in [*flips, (2, 3)]:
            with pytest.raises(UsageError, match=r"damaged|did not come"):
                kind.from_bytes(data[:place] + bytes([data[place] ^ flip]) + data[place + 1 :])


@pytest.mark.parametrize("verdict", [None, b""])
@pytest.mark.parametrize("samples", [[], [0, 0], [1] * 9, [255, 1]])
def test_feedback_comes_back(samples, verdict):
    data = Feedback(0, b"", np.array(samples, np.uint8), verdict=verdict).to_bytes()
    back = Feedback.from_bytes(data)
    assert (back.samples.tolist(), back.samples.dtype, back.verdict) == (samples, np.uint8, verdict)
    assert back != ANSWER


def test_a_plan_comes_back_and_is_checked():
    plan = plan_frame(SMALL)
    assert Plan.from_bytes(plan.to_bytes()) == plan
    with pytest.raises(UsageError, match="plan's q"):
        Plan.from_bytes(serial.dump("Plan", {**plan.to_wire(), "q": 1}))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("text", "takes bytes"),
        (b"WP\x01\x90", "did not come from Feedback"),
        (b"WF\x02", "damaged"),
        (b"WF\x03", "version 3"),
        (ANSWER.to_bytes()[:-1], "damaged"),
        (ANSWER.to_bytes() * 2, "damaged"),
        (serial.dump("Feedback", [0, b"", 1 << 40, 0, b"", b"", None]), "damaged"),
    ],
)
def test_other_bytes_are_refused(data, reason):
    with pytest.raises(UsageError, match=reason):
        Feedback.from_bytes(data)


def test_no_damaged_byte_raises_anything_else():
    data = b"WF\x01" + BODY
    for place in range(len(data)):
        for value in range(256):
            with contextlib.suppress(UsageError):
                Feedback.from_bytes(data[:place] + bytes([value]) + data[place + 1 :]).to_bytes()
