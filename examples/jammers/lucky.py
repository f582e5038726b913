"""Doubles the noise after each block in which Bob's samples showed less than there was.

weldon simulate --jammer examples/jammers/lucky.py -o factor=1.5
"""

import numpy as np

from weldon import View


class Lucky:
    def __init__(self, factor: float = 2.0):
        self.factor = factor

    def jam(self, view: View):
        share = view.budget / (view.plan.blocks - view.index)
        if view.index > 0:
            last = slice(-view.plan.block, None)
            errors = view.sent[last] != view.delivered[last]
            sampled = view.plan.sample_positions(view.feedback[-1].seed)
            if np.mean(errors[sampled]) < np.mean(errors):
                share *= self.factor
        return view.scatter(round(share))
