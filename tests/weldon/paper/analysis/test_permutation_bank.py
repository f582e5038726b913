import numpy as np
import pytest

from weldon.paper.analysis import lemma_permutations, permutation_bank
from weldon.paper.analysis.permutation_bank import EvenSpread, PermutationBank
from weldon.paper.settings import LemmaPermutations

SPREAD = EvenSpread(q=2, chunk=64, eps_t=0.2, eps_n=0.1)


def aimed(choice_length):
    bank = PermutationBank(SPREAD, 1024, choice_length)
    return bank, *bank.aimed_pattern(300, np.random.default_rng(0))


def test_errors_aimed_at_the_bank_spoil_more_of_it_than_a_burst():
    bank, pattern, count = aimed(8)
    burst = (np.arange(1024) < 300).astype(np.uint8)
    blind, informed = bank.bad_shares([burst, pattern], count)
    weights = np.array([pattern[bank.member(i)].reshape(16, 64).mean(axis=1) for i in range(256)])
    spoiled = (np.abs(weights - 300 / 1024) > 0.2).sum(axis=1) >= 2
    assert pattern.sum() == 300
    assert informed == spoiled.mean() > blind + 4 / 256


def test_a_bank_of_one_is_all_bad():
    bank, pattern, count = aimed(0)
    assert bank.bad_shares([pattern], count) == [1]


def test_the_members_aimed_at_do_not_stand_for_those_not_examined(monkeypatch):
    monkeypatch.setattr(permutation_bank, "_MOST_EXAMINED", 64)
    bank, pattern, count = aimed(20)
    assert bank.bad_shares([pattern], count) == [count / 2**20]


@pytest.mark.parametrize("module", [lemma_permutations, permutation_bank])
def test_as_written_the_check_catches_permutations_that_move_nothing(module, monkeypatch):
    monkeypatch.setattr(permutation_bank, "_MOST_EXAMINED", 64)
    settings = LemmaPermutations(as_written=True, trials=10)
    assert not lemma_permutations.run(settings).failed
    monkeypatch.setattr(module, "bank", lambda _, length: np.arange(length))
    assert lemma_permutations.run(settings).failed
