"""The wire protocol, on whatever bytes arrive."""

import contextlib
import io
import json
import struct

import pytest
from cotram.orchestrator.slaves.base import Slave
from cotram.orchestrator.slaves.host import answer
from cotram.orchestrator.slaves.protocol import MOST_BYTES, Channel
from hypothesis import given
from hypothesis import strategies as st

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64) | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=4),
    max_leaves=10,
)
MESSAGES = st.dictionaries(st.text(), VALUES, max_size=3)


def wire(*messages):
    sent = io.BytesIO()
    for message in messages:
        Channel(io.BytesIO(), sent).send(message)
    return sent.getvalue()


@given(st.lists(MESSAGES, max_size=3))
def test_messages_arrive_to_the_bit(messages):
    channel = Channel(io.BytesIO(wire(*messages)), io.BytesIO())
    assert repr([channel.receive() for _ in messages]) == repr(messages)


@given(MESSAGES, st.data())
def test_a_message_cut_anywhere_is_a_lost_link(message, data):
    sent = wire(message)
    with pytest.raises(ConnectionError):
        Channel(io.BytesIO(sent[: data.draw(st.integers(0, len(sent) - 1))]), io.BytesIO()).receive()


@given(st.binary(max_size=60) | VALUES.map(lambda value: json.dumps(value).encode()) | st.just(b"[" * 100_000))
def test_any_body_is_a_message_or_a_lost_link(body):
    with contextlib.suppress(ConnectionError):
        assert isinstance(Channel(io.BytesIO(struct.pack("!I", len(body)) + body), io.BytesIO()).receive(), dict)


def test_a_message_past_the_limit_is_refused_before_it_is_read():
    stream = io.BytesIO(struct.pack("!I", MOST_BYTES + 1) + b"{}")
    with pytest.raises(ConnectionError, match="past the limit"):
        Channel(stream, io.BytesIO()).receive()
    assert stream.tell() == 4


@given(st.lists(st.tuples(st.sampled_from(["step", "get", "judge", "__class__", "close", "open"]), VALUES), max_size=5))
def test_a_host_calls_only_a_slaves_methods_and_always_closes_it(calls):
    called = []

    class Recording:
        def __getattr__(self, name):
            return lambda *_: called.append(name)

    batches = [{"calls": [["open", False]]}, *({"calls": [list(call)]} for call in calls)]
    opened = []
    answer(Channel(io.BytesIO(wire(*batches)), io.BytesIO()), lambda *_: opened.append(1) or Recording())
    assert set(called) <= Slave.__abstractmethods__
    assert called.count("close") in (len(opened), len(opened) - 1) and "close" in called
