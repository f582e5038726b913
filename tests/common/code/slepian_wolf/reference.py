"""Slow and obvious forms of the graph and the decoder."""

import numpy as np

PACKAGE = "weldon_common.code.slepian_wolf"


def unpack(words):
    return (words[:, None] >> np.arange(32, dtype=np.uint32) & 1).astype(np.uint8).ravel()


def checks(graph):
    """For each check, the bits that it adds up."""
    return [
        [32 * (edge // 32) + (lane + edge) % 32 for edge in graph.edges[start:stop].tolist()]
        for start, stop in zip(graph.starts, graph.starts[1:], strict=False)
        for lane in range(32)
    ]


def sum_product(graph, ratios, syndrome, sweeps):
    """Exact sum-product in floating point, one check after another."""
    rows, ratios = [np.array(bits) for bits in checks(graph)], ratios.copy()
    messages = [np.zeros(len(bits)) for bits in rows]
    for _ in range(sweeps):
        for bits, message, parity in zip(rows, messages, unpack(syndrome), strict=True):
            ratios[bits] -= message
            tanh = np.tanh(np.clip(ratios[bits], -20, 20) / 2)
            others = np.where(np.eye(len(bits), dtype=bool), 1, tanh).prod(axis=1)
            message[:] = 2 * np.arctanh(others) * (-1 if parity else 1)
            ratios[bits] += message
    return (ratios < 0).astype(np.uint8)
