"""The attack on a try: Bob cannot read it before k of its spans have voted.

A span that is half the inner distance from its word has no vote. One with a wrong vote undoes a
right one, but costs twice as much, so James gains nothing by those.
"""

import numpy as np

from weldon_common.code.adaptive.rateless import Rateless
from weldon_james.jammer import Attack


def erase_spans(code: Rateless, errors: int, rng: np.random.Generator) -> Attack:
    """Spend up to `errors` on one slot, and no more than it takes to hold the try to its end."""
    each, length = code.code.inner.half + 1, code.inner_length
    count = min(errors // each, code.spans - (code.k - 1) // code.slots)
    places = rng.random((count, length)).argsort(axis=1)[:, :each]
    wrong = np.zeros(code.slot * code.block, np.bool_)
    wrong[rng.choice(code.spans, count, replace=False)[:, None] * length + places] = True
    return lambda view: view.corrupt(wrong.reshape(code.slot, -1)[view.index])
