import dataclasses
import re

import pytest

from weldon_bob.memory import decode_memory
from weldon_common.code import bounds
from weldon_common.code.planner import Request, cache, explain, plan_frame, plan_message
from weldon_common.code.planner.search import COLD, best_price
from weldon_common.code.planner.sizing import _least_length, longest_frame
from weldon_common.errors import PlanError, UsageError


@pytest.mark.parametrize(
    ("q", "rho", "power", "feedback", "least"),
    [
        (2, 0.1, 20, None, 0.51),
        (2, 0.4, 24, None, 0.02),
        (2, 0.05, 20, 0.05, 0.535),
        (2, 0.1, 28, 0.01, 0.504),
        (16, 0.05, 20, 0.05, 0.72),
    ],
)
def test_rates_are_near_capacity_within_the_feedback_ceiling(q, rho, power, feedback, least):
    plan = plan_frame(Request(q, rho, feedback, 1 << power))
    assert least <= plan.rate < bounds.capacity(q, rho)
    assert plan.n == 1 << power == plan.blocks * plan.block
    assert plan.feedback_rate <= (feedback or 1)
    assert plan.failure == (1e-5 if feedback else 0)


@pytest.mark.parametrize(("feedback", "size"), [(None, 1), (0.05, 20_000)])
def test_a_message_gets_a_frame_that_is_hardly_longer_than_it_needs(feedback, size):
    request = Request(2, 0.1, feedback)
    plan, frames = plan_message(request, size, 32)
    assert (frames, plan.message_bytes) == (1, size + 32)
    shorter = plan.blocks * int(0.9 * plan.block)
    assert (
        plan_frame(dataclasses.replace(request, n=shorter, kappa=1 / plan.blocks)).message_bytes
        < size + 32
    )


def test_a_large_message_is_split_evenly_into_frames_that_fit_in_memory():
    plan, frames = plan_message(Request(256, 0.1, None), 200_000_000, 32)
    assert 0 <= frames * (plan.message_bytes - 32) - 200_000_000 < frames
    assert decode_memory(plan.q, plan.n) < 1.5e9
    assert plan.rate > 0.83


@pytest.mark.parametrize("share", [1, 0.996])
def test_a_message_that_nearly_fills_the_longest_frame_goes_in_one(share):
    request = Request(2, 0.3, 0.05)
    longest = plan_frame(dataclasses.replace(request, n=longest_frame(request)))
    size = int(share * longest.message_bytes) - 32
    plan, frames = plan_message(request, size, 32)
    assert frames == 1
    assert plan.message_bytes >= size + 32
    assert plan.n <= longest.n


@pytest.mark.system
def test_a_message_that_no_frame_of_so_few_blocks_carries_is_refused():
    with pytest.raises(PlanError, match="leaving kappa to the planner"):
        plan_message(Request(37, 0.7, None, None, 1 / 3), 846, 32)


@pytest.mark.system
def test_a_tiny_message_gets_blocks_long_enough_for_a_seed():
    plan, _ = plan_message(Request(129, 0.014, 0.05, None, 1 / 128), 34, 32)
    assert plan.blocks == 128
    assert plan.feedback_rate <= 0.05


def test_the_search_for_a_length_crosses_a_plateau_in_few_steps():
    tried = []

    def carried(n):
        tried.append(n)
        return 12 + max(0, n - 4 * 10**6) / 100

    found = _least_length(Request(2, 0.41, 0.05), carried, 700, 300_000, 1, 0.15)
    assert len(tried) < 15
    assert carried(found) >= 700


def test_the_search_for_a_length_goes_on_while_each_unit_holds_much_less_than_it_guessed():
    found = _least_length(Request(256, 0.06, 0.01), lambda n: n / 16, 3200, 100_000, 5000, 0.003)
    assert found <= 60_000


def test_the_search_for_a_price_reaches_a_far_one_in_few_steps():
    tried = []

    def score(price):
        tried.append(price)
        return -abs(price - 0.33)

    price = best_price(256, 0, score, 0.001, COLD)
    assert price == pytest.approx(0.33, rel=0.03)
    assert len(tried) < 80


def test_kappa_sets_the_block():
    assert plan_frame(Request(2, 0.1, None, 6000, 1 / 50)).block == 120
    assert plan_message(Request(2, 0.1, None, None, 1 / 50), 500)[0].blocks == 50


@pytest.mark.parametrize("asked", [Request(2, 0.45, None, 128), Request(2, 0.4, 0.01, 64)], ids=str)
@pytest.mark.system
def test_the_remedies_in_a_refusal_work(asked):
    with pytest.raises(PlanError) as refusal:
        plan_frame(asked)
    remedies = re.findall(r"(n|rho) = ([\d.]+)", str(refusal.value).partition("; ")[2])
    assert remedies
    for name, value in remedies:
        change = {name: int(value) if name == "n" else float(value)}
        assert plan_frame(dataclasses.replace(asked, **change)).k > 0


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"q": 257}, "q must be .* not 257"),
        ({"rho": 0.5}, "under 1 - 1/q = 0.5"),
        ({"rho": float("nan")}, "rho must"),
        ({"feedback": 1.5}, "feedback must"),
        ({"feedback": 0, "adaptive": True}, "needs feedback"),
        ({"failure": 0}, "failure must"),
        ({"n": 1000, "kappa": 1 / 64}, "n = 1024 would"),
    ],
)
def test_a_bad_request_names_its_fault(fields, words):
    with pytest.raises(UsageError, match=words):
        plan_frame(Request(**fields))


def test_each_cause_of_the_gap_answers_to_what_it_names():
    def gap(feedback, power):
        return explain(Request(2, 0.15, feedback, 1 << power))

    short, long, richer, full = gap(0.05, 23), gap(0.05, 27), gap(0.2, 23), gap(None, 23)
    assert min(short["estimation"], short["syndrome_code"]) > 0.01
    assert full["estimation"] == full["syndrome_code"] == 0
    # An estimate's margin falls as the root of the number of samples, or faster while they are few.
    assert 1.8 < short["estimation"] / richer["estimation"] < 4
    assert 3.6 < short["estimation"] / long["estimation"] < 8
    # The tail is what the others leave, so it is small only if they account for the gap.
    assert 0 <= long["tail"] < 0.25 * sum(long.values())


def test_the_cache_answers_twice_from_one_computation_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("WELDON_CACHE", str(tmp_path))
    answers = iter([1, 2])
    assert [cache.remembered("question", answers.__next__, int) for _ in range(2)] == [1, 1]
    (entry,) = tmp_path.iterdir()
    entry.write_text("{")
    assert cache.remembered("question", answers.__next__, int) == 2
    monkeypatch.setenv("WELDON_CACHE", str(entry / "not a folder"))
    assert cache.remembered("question", lambda: 3, int) == 3
