"""The constants that the appendix derives from ε, and what they cost. Logarithms are to base 10."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from weldon.paper.feasibility import TooLargeError, magnitude
from weldon.paper.report import Observations, Row, Value
from weldon.paper.settings import Constants
from weldon_common.code.bounds import inverse_entropy
from weldon_common.errors import UsageError

_ITERATIONS = 60


@dataclass(frozen=True)
class Asymptotics:
    """Where the paper gives only an order of growth, its hidden factor is taken as one."""

    q: int
    epsilon: float

    @cached_property
    def gamma(self) -> float:
        """James's residual budget stays this far below 1 − 1/q, as the gap never falls below ε."""
        return 1 - 1 / self.q - inverse_entropy(self.q, 1 - self.epsilon)

    @property
    def least_rate(self) -> float:
        """R_γ, the appendix's lower bound on the Zyablov rate."""
        return self.gamma**3 / (64 * math.log(self.q))

    @property
    def stages(self) -> int:
        """λ̃: a gap of ε/2 that grows by 1 / (1 − R_γ) a stage has then reached one."""
        return math.ceil(math.log(self.epsilon / 2) / math.log1p(-self.least_rate)) + 1

    @cached_property
    def delta(self) -> float:
        """The solution of (λ̃ − 1) H_q(δ) = ε/2, from H_q(δ) ln q ≤ δ (1 + ln((q − 1)/δ))."""
        delta = nats = self.epsilon / 2 / (self.stages - 1) * math.log(self.q)
        for _ in range(_ITERATIONS):
            delta = nats / (1 + math.log((self.q - 1) / delta))
        return delta

    @property
    def log_kappa(self) -> float:
        """κ = M b^λ̃, with b = ε/16 + ε/32 and M = min(1/16, R_γ (ε − ε/32) / 2b)."""
        b = 3 * self.epsilon / 32
        factor = min(1 / 16, self.least_rate * (31 * self.epsilon / 32) / (2 * b))
        return math.log10(factor) + self.stages * math.log10(b)

    @property
    def log_guesses(self) -> float:
        return -self.stages * math.log10(self.delta)

    @property
    def log_list(self) -> float:
        """The guesses, times the termination code's (1/γ²)^(log(1/γ) / γ)."""
        exponent = math.log(1 / self.gamma, self.q) / self.gamma
        return self.log_guesses - 2 * math.log10(self.gamma) * exponent

    @cached_property
    def chunk(self) -> float:
        """The ℓ from which ε_T = √(6 log ℓ / ℓ) is at most δ/2, as ε_d = 2δ requires."""
        length = scale = 24 / self.delta**2
        for _ in range(_ITERATIONS):
            length = scale * math.log(length, self.q)
        return length

    def refuse(self) -> NoReturn:
        raise TooLargeError(
            f"for ε = {self.epsilon:g} the appendix takes λ̃ = {self.stages:,}, "
            f"δ = {self.delta:.2g} and κ = {magnitude(self.log_kappa)}, so Bob would make "
            f"{magnitude(self.log_guesses)} guesses: leave out --as-written"
        )


def run(settings: Constants) -> Observations:
    q, n, paper = settings.q, settings.n, Asymptotics(settings.q, settings.epsilon)
    c_p = settings.c_p or settings.eta + 1
    if c_p <= settings.eta:
        raise UsageError(f"--c-p must be above η = {settings.eta:g}, not {c_p:g}")
    chunk = settings.c_c * math.log(n, q)
    log_feedback = -paper.log_kappa - math.log10(chunk) / 2
    log_storage = (settings.eta + 1) * math.log10(n) + math.log10(math.log(n, q))
    log_bank = (c_p + 1) * math.log10(n) + math.log10(math.log(n, q))
    results: Row = {
        **{"gamma": paper.gamma, "stages": paper.stages, "delta": paper.delta},
        **{"log10_kappa": paper.log_kappa, "log10_guesses": paper.log_guesses},
        **{"log10_list": paper.log_list, "log10_feedback_rate": log_feedback},
        **{"log10_storage": log_storage, "log10_bank_storage": log_bank, "chunk": paper.chunk},
    }
    rows: list[tuple[str, Value, str]] = [
        ("γ", paper.gamma, "1 − H(1 − 1/q − γ) = ε"),
        ("R_γ", paper.least_rate, "γ³ / (64 ln q)"),
        ("λ̃", paper.stages, "ln(ε/2) / ln(1 − R_γ) + 1"),
        ("δ", paper.delta, "(λ̃ − 1) H(δ) = ε/2"),
        ("κ", magnitude(paper.log_kappa), "M (3ε/32)^λ̃; n must be at least 1/κ"),
        ("guesses", magnitude(paper.log_guesses), "(1/δ)^λ̃"),
        ("list size", magnitude(paper.log_list), "guesses × (1/γ²)^(log(1/γ) / γ)"),
        ("chunk length", paper.chunk, "ε_T ≤ δ/2; Bob searches q^ℓ words for each chunk"),
        ("feedback rate", magnitude(log_feedback), "1 / (κ √(C_c log n))"),
        ("log n for a feedback rate of 1", magnitude(-2 * paper.log_kappa), "1/κ², over C_c"),
        ("storage, in symbols", magnitude(log_storage), "n^(η + 1) log n"),
        ("storage of the bank", magnitude(log_bank), "n^(C_p + 1) log n"),
        ("failure", magnitude(-settings.eta * math.log10(n)), "n^−η"),
    ]
    whys = {"storage of the bank": "It exceeds the stated storage, since the proof needs C_p > η."}
    if log_feedback > 0:
        whys["feedback rate"] = "It is above 1, the rate of full feedback, until C_c log n > 1/κ²."
    return Observations(
        f"The constants for q = {q} and ε = {settings.epsilon:g}, with hidden factors of 1.",
        replace(settings, c_p=c_p),
        results,
        [
            {"quantity": name, "value": value, "from": source, "why": whys.get(name, "")}
            for name, value, source in rows
        ],
    )
