# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Weldon, from a few bits to a noisy radio
#
# Alice sends Bob a message. James sits between them, and may change some of her symbols. He knows
# the message and the code. Bob can talk back: James hears that *feedback*, and cannot change it.
#
# | Word | Meaning |
# |---|---|
# | q | how many different symbols there are: 2 for bits, 256 for bytes |
# | n | the symbols in a *frame*, which carries one message |
# | ρ | the fraction of a frame that James may change; ρn is his *budget* |
# | rate | the message's length over the frame's |
# | H_q(ρ) | the symbols that it takes to say what James did, for each symbol sent |
# | capacity | 1 − H_q(ρ), the best rate that any code can have |
# | list | Bob's answer: a few messages, usually one, among which is Alice's |
#
# `make tutorial` runs this file and writes the notebook `build/tutorial.ipynb`. It also runs as a
# plain script, with matplotlib and pandas. The first run compiles kernels, which takes a minute.

# %%
import itertools
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import weldon

rng = np.random.default_rng(1)
plt.rcParams.update({"figure.figsize": (8, 3.2), "figure.constrained_layout.use": True})

# %% [markdown]
# ## 1. One tiny frame, by hand
#
# The idea is to send the message bare, see what went wrong, and then send *a description of the
# errors*. That gets damaged too, but it is shorter, so repeating the step soon leaves very little.
#
# ### Send
#
# The message is 24 bits. James flips two.


# %%
def show(label, bits):
    print(f"{label:<14}{''.join(map(str, bits))}")


def pattern(length, places):
    return np.isin(np.arange(length), places).astype(np.uint8)


message = np.unpackbits(np.frombuffer(b"Hi!", np.uint8))
received_1 = message ^ pattern(24, [4, 17])
show("Alice sends", message)
show("Bob gets", received_1)
print("He would read", np.packbits(received_1).tobytes())

# %% [markdown]
# ### See the errors
#
# With *full feedback*, Bob repeats all that he got. Alice compares it with what she sent.

# %%
errors_1 = message ^ received_1
show("errors", errors_1)

# %% [markdown]
# ### Describe them
#
# Few patterns have two errors or fewer. Alice and Bob number them in the same order, and the
# number of this one is the description. It replaces the message as her *payload*: what she still
# has to get across. Sending a payload and describing its errors is one *stage*.


# %%
def patterns(length, most):
    counts = range(most + 1)
    return [places for k in counts for places in itertools.combinations(range(length), k)]


def describe(errors, most):
    table = patterns(len(errors), most)
    number = table.index(tuple(np.flatnonzero(errors)))
    width = math.ceil(math.log2(len(table)))
    print(f"pattern {number} of {len(table)}, which takes {width} bits")
    return np.array([int(bit) for bit in f"{number:0{width}b}"], np.uint8)


payload_2 = describe(errors_1, most=2)
show("payload", payload_2)

# %% [markdown]
# In the second stage James flips one more bit, and Alice describes that.

# %%
received_2 = payload_2 ^ pattern(len(payload_2), [2])
show("Alice sends", payload_2)
show("Bob gets", received_2)
payload_3 = describe(payload_2 ^ received_2, most=1)
show("payload", payload_3)

# %% [markdown]
# ### End
#
# The last payload has to arrive without help. It is so short that Alice can afford a wasteful code,
# the *termination code*. Here she sends each bit three times, and James flips one.

# %%
ending = np.repeat(payload_3, 3)
received_3 = ending ^ pattern(len(ending), [7])
show("Alice sends", ending)
show("Bob gets", received_3)

# %% [markdown]
# ### Unroll
#
# Bob works backwards, from what he received alone. A majority vote gives the last payload. That
# mends the second stage, which mends the first.


# %%
def mend(received, description, most):
    number = int("".join(map(str, description)), 2)
    return received ^ pattern(len(received), patterns(len(received), most)[number])


voted = (received_3.reshape(-1, 3).sum(axis=1) >= 2).astype(np.uint8)
mended_2 = mend(received_2, voted, most=1)
mended_1 = mend(received_1, mended_2, most=2)
for label, bits in (("the vote", voted), ("stage 2", mended_2), ("stage 1", mended_1)):
    show(label, bits)
print("Bob reads", np.packbits(mended_1).tobytes())
assert np.array_equal(mended_1, message)

# %%
sent = np.concatenate([message, payload_2, ending])
got = np.concatenate([received_1, received_2, received_3])
parts = {"stage 1: the message": len(message), "stage 2": len(payload_2), "ending": len(ending)}
_, axes = plt.subplots(figsize=(9, 1.6))
axes.imshow([sent, got], cmap="Greys", vmin=-0.3, vmax=1.6)
axes.plot(np.flatnonzero(sent != got), np.ones(np.sum(sent != got)), "x", color="red", mew=2)
edges = np.cumsum([0, *parts.values()]) - 0.5
axes.vlines(edges, -0.5, 1.5, linewidth=3)
axes.set_xticks((edges[:-1] + edges[1:]) / 2, parts)
axes.set_yticks([0, 1], ["sent", "received"])
axes.set_title(f"{len(message)} bits in a frame of {len(sent)}; James's flips are marked")
plt.show()

# %% [markdown]
# This James was polite: he kept to two, one and one errors. A real one spends where he likes, so
# the real code differs in two ways.
#
# - Stages have no set lengths. More errors make a longer description, but leave James less for
#   later. Each payload has a header that tells Bob how long the stage before it was.
# - James can make the ending look like two endings at once. Bob unrolls all that he finds, and
#   keeps those that fit the budget. That is why his answer is a list.
#
# If a fraction p of a long stage is wrong, its description is H(p) times as long. So k bits take
# k (1 + H + H² + ...) = k / (1 − H) in all, and the rate is the capacity. Codes that have no
# feedback, and must name one message, are known to reach only the Gilbert-Varshamov curve.

# %%
rho = np.linspace(0, 0.5, 101)
_, axes = plt.subplots()
axes.plot(rho, weldon.bounds.capacity(2, rho), label="capacity")
axes.plot(rho, weldon.bounds.gilbert_varshamov(2, rho), label="Gilbert-Varshamov")
axes.plot(rho, weldon.bounds.zyablov(2, rho), label="Zyablov: efficient lists, no feedback")
axes.set(xlabel="ρ, the fraction that James may change", ylabel="rate")
axes.legend()
plt.show()

# %% [markdown]
# ## 2. Why samples are enough
#
# Full feedback is as long as the frame. But Alice does not need to know *where* the errors are,
# only *how many*. A few samples tell her that. Bob picks their places at random, one in each run of
# symbols, and only after the symbols have arrived. So James cannot dodge them, however he bunches
# his errors.

# %%
length, run = 100_000, 50
layouts = {
    "scattered": pattern(length, rng.choice(length, length // 10, replace=False)),
    "every tenth": pattern(length, np.arange(0, length, 10)),
    "short bursts": pattern(length, np.flatnonzero(np.arange(length) % 250 < 25)),
}
starts = np.arange(0, length, run)
_, axes = plt.subplots()
for name, errors in layouts.items():
    places = starts + rng.integers(0, run, (1000, len(starts)))
    estimates = errors[places].mean(axis=1)
    axes.hist(estimates, np.arange(0.07, 0.13, 0.002) + 0.00025, histtype="step", label=name)
axes.set(xlabel="Alice's estimate, when 10% are wrong", ylabel="trials")
axes.set_title(f"Bob sends back one symbol in {run}")
axes.legend()
plt.show()

# %% [markdown]
# Knowing how many is enough, by the theorem of Slepian and Wolf. Alice sends about H(p) parity
# checks for each of her bits, and Bob finds the one word near his copy that satisfies them. She
# never learns where the errors were. The checks are drawn from a seed that James sees too late.

# %%
x = rng.integers(0, 2, length)
noise = 0.11  # Her estimate, with a margin.
description = weldon.slepian_wolf.describe(x, noise=noise, seed=7)
print(f"{8 * len(description) / length:.3f} bits for each bit", end="; ")
print(f"H({noise}) is {weldon.bounds.entropy(2, noise):.3f}")

layouts["far too many"] = rng.random(length) < 0.2
for name, errors in layouts.items():
    found = weldon.slepian_wolf.recover(x ^ errors, description, noise=noise, seed=7)
    print(f"{name:<14}{'failed, and Bob knows it' if found is None else 'recovered'}")
    assert found is None if name == "far too many" else np.array_equal(found, x)

# %% [markdown]
# ## 3. A real frame
#
# A *plan* fixes all that Alice and Bob agree on, and James may read it. The planner works out his
# best play, and makes the frame just long enough to survive it. Here Bob may say one symbol for
# every twenty of hers. She sends the frame in *blocks*, and he answers each.

# %%
plan = weldon.plan(q=2, rho=0.1, feedback=0.05, size=100_000)
plan

# %% [markdown]
# The encoder and the decoder do no I/O, so the channel is any function from a block to a block.


# %%
def carry(plan, channel):
    """Send a random message. Returns the encoder, and whether the message is in Bob's list."""
    message = rng.bytes(plan.message_bytes)
    encoder, decoder = weldon.Encoder(plan, message), weldon.Decoder(plan)
    while not encoder.done:
        encoder.receive(decoder.receive(channel(encoder.next_block())))
    return encoder, message in [candidate.message for candidate in decoder.decode()]


encoder, delivered = carry(plan, lambda block: block ^ (rng.random(len(block)) < 0.09))
assert delivered
stages = pd.DataFrame(encoder.stages)
stages[["kind", "blocks", "pending", "observed_noise", "kept"]]

# %% [markdown]
# Each stage keeps about half of the bits that were pending, as in the tiny frame. Near the end the
# stages are too short for good estimates, and the payload shrinks more slowly. Those last stages
# and the margins on the estimates are why short frames fall below capacity.

# %%
_, axes = plt.subplots()
axes.semilogy(stages.start * plan.block, stages.pending, "o-", drawstyle="steps-post")
axes.set(xlabel="symbols sent", ylabel="payload, in bits", xlim=(0, plan.n))
plt.show()

# %% [markdown]
# ## 4. Write a jammer
#
# A jammer is a function. He is shown a *view* of each block, and returns the block that Bob gets.
# This one waits, and then spreads his budget over the rest of the frame.


# %%
def late(view, wait=0.5):
    if view.index < wait * view.plan.blocks:
        return view.block
    return view.scatter(view.budget * len(view.block) / view.remaining + view.rng.random())


small = weldon.plan(rho=0.1, feedback="full", n=2**14)
result = weldon.simulate(small, late, jammer_options={"wait": 0.7}, trials=10, seed=1)
print(f"{result.delivered} of {result.trials} delivered, with {result.max_corrupted} errors")
assert result.delivered == result.trials

# %% [markdown]
# Within the budget nobody wins. So the arena gives each jammer more, and finds the least with which
# he does. The built-in `optimal` plays the planner's own idea of James.

# %%
results = weldon.run_arena(small, [late, (late, {"wait": 0.7}), "uniform", "optimal"], trials=3)
results

# %%
_, axes = plt.subplots(figsize=(8, 2.2))
axes.barh(results.column("jammer"), 100 * (results.column("winning_budget") / small.budget - 1))
axes.set(xlabel="extra budget that he needs to win, in percent")
plt.show()

# %% [markdown]
# ## 5. BPSK in Gaussian noise
#
# A radio sends each bit as +1 or −1, and the receiver takes the sign of what it hears. At a
# signal-to-noise ratio Es/N0, that flips each bit with probability ½ erfc(√(Es/N0)).
#
# A fixed frame needs ρ in advance. An *adaptive* plan does not: Alice goes on until Bob says that
# he has the message, so one plan serves every noise level. The loop is the same.


# %%
def bpsk(decibels):
    deviation = math.sqrt(0.5 / 10 ** (decibels / 10))
    return lambda block: 1.0 - 2.0 * block + rng.normal(0, deviation, len(block)) < 0


def flip_probability(decibels):
    return math.erfc(math.sqrt(10 ** (decibels / 10))) / 2


adaptive = weldon.plan(adaptive=True, feedback=0.05, size=100_000)
rows = []
for decibels in (-2, 0, 2, 4, 6):
    encoder, delivered = carry(adaptive, bpsk(decibels))
    assert delivered
    rows.append((decibels, flip_probability(decibels), adaptive.k / encoder.symbols))
measured = pd.DataFrame(rows, columns=["decibels", "flips", "rate"])
measured

# %%
grid = np.linspace(-3, 7, 50)
_, axes = plt.subplots()
limit = weldon.bounds.capacity(2, [flip_probability(each) for each in grid])
axes.plot(grid, limit, label="capacity, from signs alone")
axes.plot(measured.decibels, measured.rate, "o", label="one adaptive transfer each")
axes.set(xlabel="Es/N0, in dB", ylabel="rate", ylim=(0, 1))
axes.legend()
plt.show()

# %% [markdown]
# Weldon sees only the signs. A code that is designed for this noise, and reads the amplitudes, can
# do better here. It promises nothing when the errors are chosen by James.
#
# ## Next
#
# - `weldon demo --trace` sends a real file between three processes, and prints each stage.
# - `docs/api.md` has every name used here, and `docs/jammers.md` all that a jammer sees.
# - `docs/scheme.md` explains the stages, the endings and the planner.
