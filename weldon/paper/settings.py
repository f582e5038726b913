"""The constants of each experiment, with their ranges. The command line is generated from them.

Logarithms in C_c log N and the like are to base q. This module must stay quick to import.
"""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from weldon_common.errors import UsageError


def number(default: float | None, low: float, high: float, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"help": meaning, "range": (low, high)})


def choice(choices: tuple[str, ...], meaning: str) -> Any:
    return dataclasses.field(default=choices[0], metadata={"help": meaning, "choices": choices})


def plain(default: str | bool | None, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"help": meaning})


def flag(name: str) -> str:
    """The command-line option that sets this field."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`name` is the subcommand, and with underscores the module that runs it."""

    name: ClassVar[str]
    faces_jammer: ClassVar[bool] = False
    #: Whether its `run` takes a `trace`.
    has_stages: ClassVar[bool] = False

    @classmethod
    def module(cls) -> str:
        """The full name of the module that runs it, whichever folder that is in."""
        (path,) = Path(__file__).parent.glob(f"*/{cls.name.replace('-', '_')}.py")
        return f"{__package__}.{path.parent.name}.{path.stem}"

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is None:
                continue
            if (span := field.metadata.get("range")) and not span[0] <= value <= span[1]:
                raise UsageError(
                    f"{flag(field.name)} must be from {span[0]} to {span[1]}, not {value}"
                )
            if (choices := field.metadata.get("choices")) and value not in choices:
                raise UsageError(f"{flag(field.name)} must be {' or '.join(choices)}, not {value}")


@dataclass(frozen=True, kw_only=True)
class Trials(Settings):
    trials: int = number(5, 1, 10**7, "How many times to run.")
    seed: int = number(0, 0, 2**64, "Seed of the messages, the noise and Bob's randomness.")
    q: int = number(2, 2, 256, "Alphabet size.")


@dataclass(frozen=True, kw_only=True)
class WeldonQsc(Trials):
    """Weldon's scheme on the q-ary symmetric channel, ending in a repetition code."""

    name = "weldon-qsc"
    rho: float = number(0.1, 0, 1, "Probability that a symbol changes.")
    k: int = number(20000, 1, 2**17, "Symbols in the message.")
    failure: float = number(1e-5, 1e-12, 0.5, "Probability of error allowed in each stage.")
    stages: int | None = number(None, 1, 200, "λ. Default: what gives the shortest frame.")
    repeats: int | None = number(None, 1, 10**4, "r. Default: the fewest that meet --failure.")
    as_written: bool = plain(False, "Take λ = log(k / log k) and r = log² k.")


@dataclass(frozen=True, kw_only=True)
class SourceSettings(Trials):
    q: int = number(2, 2, 16, "Alphabet size.")
    p: float = number(0.01, 0, 1, "Probability that x and a uniform y differ.")
    joint: str | None = plain(
        None, "P(x, y) in place of --q and --p, a row for each x: '0.6,0.01;0.01,0.38'."
    )
    typicality: str = choice(
        ("conditional", "joint"), "Compare types with P(x|y) times y's own type, or with P(x, y)."
    )


@dataclass(frozen=True, kw_only=True)
class Protocol1(SourceSettings):
    """Slepian-Wolf by one random hash and a joint-typicality search."""

    name = "protocol-1"
    n: int = number(60, 1, 2**40, "N, the symbols in x.")
    eps_h: float = number(0.5, 0, 1, "ε_h, the hash's length above H(x|y).")
    eps_d: float = number(0.05, 0, 1, "ε_d, the slack of the typicality test.")
    as_written: bool = plain(False, "Take ε_d = ε_h / 2 and the joint test.")


@dataclass(frozen=True, kw_only=True)
class Chunks(Settings):
    n: int = number(4096, 16, 2**40, "N, the symbols in x.")
    c_c: float = number(4.0, 0.1, 1000, "C_c: a chunk has C_c log N symbols.")
    eps_h: float = number(0.42, 0, 1, "ε_h, a hash's length above the entropy.")
    eps_d: float = number(0.065, 0, 1, "ε_d, the slack of the typicality test.")
    parity: float = number(0.15, 0, 10, "K'/K − 1, the outer code's parity chunks per chunk.")
    as_written: bool = plain(False, "Derive the slacks and K' as the appendix does.")


@dataclass(frozen=True, kw_only=True)
class Protocol2(Chunks, SourceSettings):
    """Chunked hashes with a systematic Reed-Solomon outer code."""

    name = "protocol-2"
    eps_d: float = number(0.045, 0, 1, "ε_d, the slack of the typicality test.")
    parity: float = number(0.1, 0, 10, "K'/K − 1, the outer code's parity chunks per chunk.")


@dataclass(frozen=True, kw_only=True)
class Estimates(Chunks, Trials):
    c_e: float = number(20.0, 0.1, 10**4, "C_e: Bob feeds back C_e log N symbols.")
    eps_e: float = number(0.03, 0, 1, "ε_e, the error allowed in Alice's estimate.")


@dataclass(frozen=True, kw_only=True)
class SemiAdversarial(Estimates):
    """An unknown crossover probability, estimated from feedback, and truncated hashes."""

    name = "semi-adversarial"
    p: float = number(0.02, 0, 1, "In each trial James picks a crossover probability up to this.")


@dataclass(frozen=True, kw_only=True)
class Bank(Estimates):
    c_p: float = number(2.0, 0, 100, "C_p: the bank holds N^C_p permutations.")


@dataclass(frozen=True, kw_only=True)
class Protocol3(Bank):
    """Samples, a permutation bank, hash seeds and the outer code, against an adversary."""

    name = "protocol-3"
    p: float = number(0.02, 0, 1, "Fraction of x that James changes.")
    attack: str = choice(
        ("chunks", "burst", "random"),
        "'chunks' guesses the permutation and overloads as many of its chunks as he can.",
    )


@dataclass(frozen=True, kw_only=True)
class FoldedRs(Trials):
    """Folded Reed-Solomon list recovery over list-decoded random inner codes."""

    name = "folded-rs"
    digits: int | None = number(None, 1, 15, "Symbols to a field element. Default: about 8 bits.")
    fold: int = number(5, 1, 32, "m, the field elements in a folded symbol.")
    window: int = number(3, 1, 8, "s, the variables of the interpolation.")
    blocks: int = number(48, 1, 1024, "N, the folded symbols in a codeword.")
    k: int = number(48, 1, 4096, "Field elements in the message.")
    inner_rate: float = number(0.7, 0.01, 0.99, "r, the rate of the inner code.")
    inner_radius: int | None = number(None, 0, 1000, "Default: as far as a table allows.")
    rho: float | None = number(None, 0, 1, "Fraction changed. Default: the proven radius.")
    eps_z: float = number(0.001, 0, 1, "ε_Z, the slack in the Zyablov bound.")
    attack: str = choice(
        ("mixture", "words", "random"),
        "Move inner words towards another codeword's, just past the inner radius, or anywhere.",
    )


@dataclass(frozen=True, kw_only=True)
class Jammed(Trials):
    faces_jammer = True
    rho: float = number(0.01, 0, 1, "Fraction of the frame that James may change.")


@dataclass(frozen=True, kw_only=True)
class Guessed(Jammed):
    has_stages = True
    n: int = number(4096, 64, 2**16, "Symbols in the frame.")
    epsilon: float | None = number(
        None, 1e-6, 1, "ε, the gap to capacity. Default: the least found that James cannot beat."
    )
    delta: float | None = number(None, 1e-12, 1, "δ, the grid of noise fractions. Default: ρ / 2.")
    eps_z: float = number(0.001, 0, 1, "ε_Z, the slack in the Zyablov bound.")
    stages: int = number(1, 1, 50, "Stages that Alice sends before she may terminate.")
    inner_lists: bool = plain(
        False, "Decode inner words past half their distance, so that termination meets lists."
    )
    as_written: bool = plain(False, "Derive λ̃, δ and κ from ε as the appendix does.")


@dataclass(frozen=True, kw_only=True)
class Theorem1(Guessed):
    """Full feedback against a jammer: δ-rounded stages, guessing, termination."""

    name = "theorem-1"


@dataclass(frozen=True, kw_only=True)
class Theorem2(Guessed, Bank):
    """Partial feedback against a jammer: κ-blocks, padding, guessing, Protocol 3."""

    name = "theorem-2"
    n: int = number(16384, 64, 2**16, "Symbols in the frame.")
    kappa: float | None = number(
        None, 1e-12, 0.5, "κ: Bob answers every κn symbols. Default: 1/64 if that can run, or 1/16."
    )
    c_c: float = number(3.4, 0.1, 1000, "C_c: a chunk has C_c log n symbols.")
    c_e: float = number(20.0, 0.1, 10**4, "C_e: Bob samples C_e log κn symbols of each block.")
    parity: float = number(0.25, 0, 10, "K'/K − 1, the outer code's parity chunks per chunk.")
    stages: int = number(2, 1, 50, "Stages that Alice sends before she may terminate.")


@dataclass(frozen=True, kw_only=True)
class Rubber(Jammed):
    """Baseline: the rubber method, with full feedback and a list of one."""

    name = "rubber"
    n: int = number(4096, 64, 2**16, "Symbols in the frame.")
    run: int | None = number(None, 1, 32, "r, the zeros in a rubber. Default: the best.")


@dataclass(frozen=True, kw_only=True)
class ReedSolomon(Jammed):
    """Baseline: one list-decoded Reed-Solomon codeword, with no feedback."""

    name = "reed-solomon"
    n: int | None = number(None, 16, 2**16, "Symbols in the frame. Default: the most.")


@dataclass(frozen=True, kw_only=True)
class Compare(Jammed):
    """The paper's schemes, the baselines and the product on one channel."""

    name = "compare"
    trials: int = number(3, 1, 10**7, "Frames for each scheme.")
    n: int = number(2**20, 2**10, 2**26, "Symbols in the product's long frames.")
    feedback: float = number(0.05, 1e-6, 1, "Ceiling on the product's partial feedback rate.")


@dataclass(frozen=True, kw_only=True)
class Recursion(Settings):
    """Follow (R_i, ρ_i) under an attack: clean, δ-rounded and κ-padded."""

    name = "recursion"
    q: int = number(2, 2, 256, "Alphabet size.")
    rho: float = number(0.1, 0, 1, "Fraction of the frame that James may change.")
    epsilon: float = number(0.05, 1e-9, 1, "ε, the gap to capacity.")
    attack: str = plain("0.1", "p_1,p_2,... The last repeats while James can afford it.")
    delta: float = number(0.003, 1e-12, 1, "δ of the rounded form.")
    kappa: float = number(0.002, 1e-12, 1, "κ of the padded form.")
    eps_t: float = number(0.005, 0, 1, "ε_t of the padded form.")
    eps_z: float = number(0.001, 0, 1, "ε_Z, the slack in the Zyablov bound.")


@dataclass(frozen=True, kw_only=True)
class Constants(Settings):
    """The paper's λ̃, δ, κ, list size, feedback and storage for a given ε."""

    name = "constants"
    q: int = number(2, 2, 256, "Alphabet size.")
    epsilon: float = number(0.1, 1e-9, 0.99, "ε, the gap to capacity.")
    n: int = number(2**20, 16, 2**1000, "Symbols in the frame.")
    eta: float = number(2.0, 1, 100, "η: the scheme fails with probability O(n^-η).")
    c_c: float = number(1.0, 0.1, 1000, "C_c: a chunk has C_c log n symbols.")
    c_p: float | None = number(
        None, 1, 1000, "C_p, above η: the bank holds n^C_p permutations. Default: η + 1."
    )


@dataclass(frozen=True, kw_only=True)
class Inequalities(Settings):
    """Evaluate the appendix's inequalities on grids, and show where each is tightest."""

    name = "inequalities"
    q: int = number(2, 2, 256, "Alphabet size.")


@dataclass(frozen=True, kw_only=True)
class LemmaPermutations(Trials):
    """How evenly random permutations, and a bank of them, spread errors over the chunks."""

    name = "lemma-permutations"
    trials: int = number(1000, 1, 10**7, "Independent permutations to draw.")
    n: int = number(4096, 16, 2**24, "Symbols in the error pattern.")
    chunk: int | None = number(
        None, 2, 2**24, "ℓ, the symbols in a chunk. Default: 64, or more if --as-written needs it."
    )
    p: float = number(0.3, 0, 1, "Fraction of the pattern that is errors.")
    eps_t: float = number(0.17, 0, 2, "ε_T, how far a good chunk's type may be from the whole's.")
    eps_n: float = number(0.05, 0, 1, "ε_N, the fraction of bad chunks in a good permutation.")
    c_p: float = number(1.0, 0, 10, "C_p: the bank holds n^C_p permutations.")
    eps_p: float = number(0.25, 0, 10, "ε_p: at most n^−ε_p of a good bank is bad for a pattern.")
    as_written: bool = plain(False, "Take ε_T = √(6 log ℓ / ℓ), ε_N = 1/ℓ³, C_p = 2 and ε_p = 1.")


@dataclass(frozen=True, kw_only=True)
class LemmaEstimation(Trials):
    """How often Bob's samples mislead Alice about the noise."""

    name = "lemma-estimation"
    trials: int = number(5000, 1, 10**7, "Sets of samples to draw.")
    n: int = number(4096, 16, 2**24, "Symbols in the error pattern.")
    p: float = number(0.3, 0, 1, "Fraction of the pattern that is errors.")
    c_e: float = number(50.0, 0.1, 10**4, "C_e: Bob samples C_e log N symbols.")
    eps_e: float = number(0.055, 0, 1, "ε_e, the error allowed in Alice's estimate.")


@dataclass(frozen=True, kw_only=True)
class LemmaSeeds(Trials):
    """How many hash seeds confuse a chunk with another word near Bob's."""

    name = "lemma-seeds"
    trials: int = number(200, 1, 10**7, "Families of hash tables to draw.")
    chunk: int = number(36, 2, 2**20, "ℓ, the symbols in a chunk.")
    rho: float = number(0.08, 0, 1, "Fraction of the chunk that is errors.")
    epsilon: float = number(0.05, 0, 10, "Bob searches to the radius ℓρ(1 + ε).")
    delta: float = number(0.25, 0, 10, "A hash has ℓH(ρ)(1 + δ) symbols.")


EXPERIMENTS: tuple[type[Settings], ...] = (
    *(WeldonQsc, Theorem1, Protocol1, Protocol2, SemiAdversarial, Protocol3, FoldedRs, Theorem2),
    *(Rubber, ReedSolomon, Compare),
    *(Recursion, Constants, Inequalities, LemmaPermutations, LemmaEstimation, LemmaSeeds),
)
