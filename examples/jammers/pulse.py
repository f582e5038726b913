"""Jams one block in every few, as hard as the budget allows.

weldon simulate --jammer examples/jammers/pulse.py -o every=4
"""


def jam(view, every: int = 3):
    if view.index % every:
        return view.block
    pulses_left = len(range(view.index, view.plan.blocks, every))
    # Rounded at random: a share of under one error, always rounded down, would wait for the end.
    return view.scatter(view.budget / pulses_left + view.rng.random())
