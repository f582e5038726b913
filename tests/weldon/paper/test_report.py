from weldon.paper.report import UNEXPECTED, beside, frequency


def test_only_an_excess_gets_its_reason():
    whys = [beside("x", measured, 0.3, over="More.")["why"] for measured in (0.2, 0.1 + 0.2, 0.4)]
    assert whys == ["", "", "More."]


def test_an_excess_in_few_draws_may_be_luck_and_in_many_is_a_fault():
    few, many = (frequency("x", 0.2, 0.1, "", draws=n, vacuous="")["why"] for n in (5, 5000))
    assert "luck" in few
    assert many == UNEXPECTED
