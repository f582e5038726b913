import itertools

import numpy as np
import pytest

from weldon.paper.baselines import reed_solomon, rubber
from weldon.paper.channel import PaperChannel
from weldon.paper.settings import ReedSolomon, Rubber
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PlanError
from weldon_james.jammers import BLIND
from weldon_james.loading import load_jammer


@pytest.mark.parametrize(("q", "run"), [(2, 1), (2, 2), (2, 3), (3, 1), (3, 2), (3, 9)])
def test_skeletons_are_the_words_without_a_rubber(q, run):
    words = [w for w in itertools.product(range(q), repeat=6) if bytes(run) not in bytes(w)]
    skeletons = rubber.Skeletons(q, 6, run)
    listed = [skeletons.word(index) for index in range(skeletons.size)]
    assert sorted(map(tuple, listed)) == words
    assert [skeletons.index(word) for word in listed] == list(range(len(words)))


@pytest.mark.parametrize(("q", "run"), [(2, 2), (2, 3), (3, 1)])
def test_the_rubber_method_survives_every_pattern_of_two_errors(q, run):
    scheme = rubber.RubberScheme(PaperChannel.sampling(q, 2 / 13, 13, 1, 1), run)
    for message in itertools.islice(itertools.product(range(q), repeat=scheme.k), 32):
        for places in itertools.combinations(range(13), 2):
            sender, received = scheme.send(np.array(message, np.uint8)), []
            for place in range(13):
                sent = sender.send([Feedback(0, b"", received[-1])] if place else None)
                received.append((sent + (place in places) * (1 + place % (q - 1))) % q)
            assert scheme.decode(np.concatenate(received), [])[0].tolist() == list(message)


def test_the_rubber_rate_is_the_known_line():
    assert rubber.asymptotic_rate(3, 0.4, 1) == pytest.approx(0.2 * np.log(2) / np.log(3))
    rate = rubber.design(Rubber(rho=0.2, n=2000)).k / 2000
    assert rate == pytest.approx(0.4 * np.log2((1 + 5**0.5) / 2), abs=1e-3)


@pytest.mark.parametrize("name", [*BLIND, "stall"])
def test_both_deliver_against_the_jammers(name):
    jammer = load_jammer(name)
    assert not rubber.run(Rubber(rho=0.1, n=300, trials=1), jammer).failed
    assert not reed_solomon.run(ReedSolomon(q=3, rho=0.1, n=200, trials=1), jammer).failed


def test_reed_solomon_goes_past_unique_decoding():
    settings = ReedSolomon(q=256, rho=0.6, n=50, trials=2)
    results = reed_solomon.run(settings, load_jammer("uniform")).results
    assert (results["delivered"], results["max_corrupted"], results["feedback_rate"]) == (2, 30, 0)


def test_hopeless_channels_are_refused():
    with pytest.raises(PlanError, match="no room"):
        rubber.design(Rubber(rho=0.34))
    with pytest.raises(PlanError, match="no room"):
        reed_solomon.design(ReedSolomon(rho=0.13))
