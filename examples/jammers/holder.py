"""A jammer who follows Alice through `view.stage`, and runs out her clock.

Each error lengthens her description of the noise, and so buys him time. He lets her payload shrink
for free, and then keeps it from getting short enough for an ending. Under full feedback, he wins
with a few percent more than the plan's budget:

    weldon arena --jammer examples/jammers/holder.py --feedback full --n 2^16
"""


def jam(view):
    stage = view.stage
    if stage is None:  # He has lost her, or this is another scheme.
        return view.block

    if stage.kind == "termination":
        # She got away. All that he has left goes on the frame's last symbols, where her ending is.
        return view.scatter(view.budget - (stage.left - 1) * len(view.block))

    # While the payload is long, she uses up her blocks by herself.
    if stage.pending > max(2000, 16 * len(view.block)):
        return view.block

    # Near the noise that leaves nothing of a stage, its description is as long as its data.
    return view.scatter(len(view.block) * (1 - 1 / view.plan.q) * 0.9)
