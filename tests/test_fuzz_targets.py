"""The fuzzer's targets, on seeded mutations of their valid inputs. Each asserts for itself."""

import functools

import msgpack
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fuzz.targets import TARGETS

seeded = functools.partial(
    settings,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), st.binary(max_size=8)), max_size=3)
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.integers(0, 300)
    | st.floats()
    | st.text(max_size=5)
    | st.binary(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=4,
)


@functools.cache
def seeds(name):
    return TARGETS[name].seeds()


@pytest.mark.parametrize("name", TARGETS)
@seeded(max_examples=15)
@given(choice=st.integers(0, 99), edits=edits, same_length=st.booleans())
def test_changed_bytes(name, choice, edits, same_length):
    data = bytearray(seeds(name)[choice % len(seeds(name))])
    for place, removed, added in edits:
        start = int(place * len(data))
        data[start : start + (len(added) if same_length else removed)] = added
    TARGETS[name].run(bytes(data))


@pytest.mark.parametrize(
    ("name", "examples"), [("messages", 300), ("plans", 60), ("adaptive-plans", 30), ("claims", 30)]
)
def test_a_changed_field(name, examples):
    @seeded(max_examples=examples)
    @given(st.data())
    def check(data):
        message = container = msgpack.unpackb(data.draw(st.sampled_from(seeds(name))))
        if name.endswith("plans"):
            container = message["plan"]
        while True:
            keys = list(container if isinstance(container, dict) else range(len(container)))
            key = data.draw(st.sampled_from(keys))
            if not (isinstance(container[key], dict | list) and data.draw(st.integers(0, 3))):
                break
            container = container[key]
        container[key] = data.draw(values)
        TARGETS[name].run(msgpack.packb(message))

    check()
