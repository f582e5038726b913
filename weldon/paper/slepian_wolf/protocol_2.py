"""Protocol 2: Protocol 1 on each short chunk, with an outer code for the chunks that fail."""

import math
from dataclasses import replace

import numpy as np

from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import Protocol2
from weldon.paper.slepian_wolf.chunked_hashes import ChunkedHashes, chunk_length, parity_for
from weldon.paper.slepian_wolf.outer_code import ChunkParity
from weldon.paper.slepian_wolf.protocol_1 import joint_test
from weldon.paper.words import ceil
from weldon_common.code.expansion import derive_key


def fixed_tables(chunks: int) -> list[np.uint64]:
    """The public hash tables h_1 to h_K."""
    return [derive_key(b"", f"protocol 2, chunk {index}") for index in range(chunks)]


def run(settings: Protocol2) -> Observations:
    if settings.as_written:
        settings = replace(settings, eps_d=settings.eps_h / 2, typicality="joint")
    test, n = joint_test(settings, settings.eps_d), settings.n
    q, entropy = test.source.q, test.source.conditional_entropy
    chunk = chunk_length(q, settings.c_c, n)
    chunks, chunk_failure = -(-n // chunk), q ** (-chunk * settings.eps_h / 3)
    if settings.as_written:
        settings = replace(settings, parity=parity_for(4 * chunk_failure))
    outer = ChunkParity(q, chunk, chunks, ceil(chunks * settings.parity))
    code = ChunkedHashes(outer, ceil(chunk * (entropy + settings.eps_h)), test)
    code.require_searchable()

    rng, tables = np.random.default_rng(settings.seed), fixed_tables(chunks)
    delivered = bad = 0
    for _ in each_trial(settings.trials):
        x, y = test.source.draw(n, rng)
        recovery = code.recover(y, code.compress(x, tables), tables)
        delivered += recovery.symbols is not None and np.array_equal(recovery.symbols, x)
        bad += recovery.bad_chunks

    rate, total = code.length / n, chunks + outer.parity
    written = chunks / (1 - 4 * chunk_failure) if 4 * chunk_failure < 1 else None
    return Observations(
        f"Bob recovered x in {delivered} of {settings.trials} trials, from y and {code.length} "
        f"symbols in place of {n}: {chunks} chunks of {chunk}, each hashed to {code.hash_length}.",
        replace(settings, q=q),
        {"trials": settings.trials, "delivered": delivered, "rate": rate, "bad_chunks": bad},
        [
            beside(
                "rate |z| / N",
                rate,
                entropy + settings.eps_h,
                f"H(x|y) = {entropy:.4f}, + ε_h",
                over="The paper's figure leaves out the parity chunks, and all rounding.",
            ),
            frequency(
                "bad chunks",
                bad / chunks / settings.trials,
                chunk_failure,
                "N^(−C_c ε_h/3)",
                draws=chunks * settings.trials,
                vacuous="ε_h is zero",
                over="The bound leaves out an atypical x, and undercounts the typical set.",
            ),
            beside(
                "K'",
                total,
                written,
                "K / (1 − 4 N^(−C_c ε_h/3))",
                over="K' follows --parity, and is rounded up to whole chunks.",
            ),
            frequency(
                "failure",
                1 - delivered / settings.trials,
                math.exp(-written * chunk_failure / 3) if written else None,
                "exp(−K' N^(−C_c ε_h/3) / 3)",
                draws=settings.trials,
                vacuous="its K' is not positive at this C_c ε_h",
                over="The bound assumes the paper's K' and its figure for bad chunks.",
            ),
        ],
    )
