import itertools

import numpy as np
import pytest

from weldon.paper.slepian_wolf.hashing import hash_word, matches
from weldon.paper.slepian_wolf.typicality import DistanceTest, JointSource, JointTest
from weldon.paper.words import from_digits
from weldon_common.errors import UsageError

TABLE = np.uint64(2**63 + 12345)
WORDS = np.array(list(itertools.product(range(3), repeat=7)), np.uint8)


def members(candidates):
    return sorted(int(a + b) for left, right in candidates for a in left for b in right)


def test_a_short_hash_is_the_start_of_a_long_one():
    for word in WORDS[::97]:
        assert hash_word(3, TABLE, word, 4) == hash_word(3, TABLE, word, 7) // 27


def test_the_search_agrees_with_hashing_every_word():
    hashes = {from_digits(3, word): hash_word(3, TABLE, word, 7) for word in WORDS}
    everything = [(np.arange(27), 27 * np.arange(81))]
    sizes = set()
    for value in range(0, 3**7, 11):
        expected = {number for number, hashed in hashes.items() if hashed == value}
        found = matches(3, TABLE, everything, value, 7)
        assert set(found) <= expected
        assert len(found) == min(2, len(expected))
        sizes.add(len(found))
    assert sizes == {0, 1, 2}


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("slack", [0.01, 0.15, 0.3])
def test_the_typical_set_is_what_trying_every_word_gives(conditional, slack):
    source = JointSource.parse("0.4,0.05;0.1,0.3;0,0.15")
    y = np.array([0, 1, 1, 0, 0, 1, 0], np.uint8)
    target = source.conditional * np.bincount(y) / 7 if conditional else source.pmf
    types = np.array([np.bincount(2 * u + y, minlength=6).reshape(3, 2) / 7 for u in WORDS])
    typical = WORDS[np.abs(types - target).max(axis=(1, 2)) <= slack + 1e-12]
    test = JointTest(source, slack, conditional)
    assert members(test.candidates(y)) == sorted(from_digits(3, u) for u in typical)
    assert test.size(y) == len(typical)


def test_the_distance_test_lists_a_shell():
    y, test = WORDS[1234], DistanceTest.around(3, 7, 3 / 7, 1 / 7)
    shell = WORDS[np.isin((y != WORDS).sum(axis=1), [2, 3, 4])]
    assert members(test.candidates(y)) == sorted(from_digits(3, u) for u in shell)
    assert test.usual_size(7) == len(shell)


def test_conditional_entropy():
    assert JointSource.symmetric(2, 0.11).conditional_entropy == pytest.approx(0.5, abs=1e-3)
    assert JointSource.parse("0.5,0,0;0,0,0.5").conditional_entropy == 0


@pytest.mark.parametrize("text", ["", "1", "0.5,0.5;0.5", "0.5;0.6", "2;-1", "nan;1", "a;b"])
def test_a_bad_distribution_is_refused(text):
    with pytest.raises(UsageError, match="--joint"):
        JointSource.parse(text)
