"""What Bob hands on, and what he forgets, whatever James forges."""

import pytest

from tests.streams.pairs import KEY, Pair, lines
from weldon_common.code.adaptive import segment
from weldon_common.code.adaptive.segment import Name, Purpose, Segment
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.stages.payload import Payload
from weldon_common.errors import PeerError
from weldon_common.files.stream_envelope import Opener, Sealer
from weldon_common.network.limits import Limits


def test_each_line_is_handed_on_within_16000_symbols_and_no_limit_on_files_applies():
    pair, sent = Pair(lines(30), Limits(file_size=500)), []
    for count in range(1, 31):
        before = pair.alice.given
        while pair.out.tell() < 100 * count:
            assert pair.step(pair.noisy(0.1))
        sent.append((pair.alice.given - before) * pair.plan.block)
    assert max(sent) <= 16_000
    assert pair.out.getvalue() == b"".join(lines(30))
    report = pair.bob.file_list().report(0)
    assert (report.delivered, report.name, report.size, report.pieces) == (True, "log", 3000, 30)
    assert report.noise == pytest.approx(0.1, abs=0.005)


def test_a_piece_opens_only_at_its_own_place_in_its_own_stream():
    sealer, opener = Sealer("log", KEY, "t"), Opener(KEY, "t")
    first, second, third = (sealer.seal(b"same", last) for last in (False, False, True))
    strangers = [Sealer("log", *each).seal(b"same", False) for each in [(KEY, "u"), (b"k", "t")]]
    damaged = [first[:at] + bytes([first[at] ^ 1]) + first[at + 1 :] for at in range(len(first))]
    for piece in (second, b"", first[1:], *strangers, *damaged):
        assert opener.open(piece, False) is None
    assert opener.open(first, True) is None
    assert [opener.open(piece, False) for piece in (first, first)] == [b"same", None]
    assert [opener.open(piece, False) for piece in (second, third)] == [b"same", None]
    assert [opener.open(third, True) for _ in range(2)] == [b"same", None]
    assert (opener.label().digest, opener.label().size) == (sealer.digest, 12)


def test_a_signed_piece_of_another_envelope_is_refused():
    sealer = Sealer("log", KEY, "t")
    sealer._heading = b"\4\0"
    with pytest.raises(PeerError, match="version 3"):
        Opener(KEY, "t").open(sealer.seal(b"", True), True)


@pytest.mark.parametrize("with_parent", [False, True])
def test_james_gains_nothing_by_copying_her_pieces_while_she_is_sending_them(with_parent):
    """Her pieces are long, so her reading needs blocks from before Bob saw the copy."""
    contents = [bytes([number]) * 3000 for number in range(4)]
    pair, copied = Pair(contents), 0
    while pair.step(pair.noisy(0.02)):
        assert b"".join(contents).startswith(pair.out.getvalue())
        if copied < len(pair.signed) < len(contents):
            copied, parent = len(pair.signed), pair.alice.schedule.name if with_parent else None
            piece = pair.signed[-1][0]
            pair.forge([(piece, True), (b"a forgery" * 3, False)], parent)
            assert pair.out.tell() == 3000 * (copied - 1)
            pair.forge([(piece, False), pair.signed[0], (piece, False)], parent)
            assert pair.out.tell() == 3000 * copied
            assert len(pair.signed) == copied, "she must still be at that piece"
    assert pair.out.getvalue() == b"".join(contents)
    assert pair.bob.file_list().files
    assert pair.bob.decoder.blocks.first


def test_forged_readings_are_forgotten_too():
    pair, held = Pair(lines(40)), []
    while pair.step(pair.noisy(0.05)):
        if len(pair.signed) > 3 * len(held):
            pair.forge([(b"junk" * 9, False)] * 2, pair.alice.schedule.name)
            held.append(len(pair.bob.decoder.readings))
    assert pair.out.getvalue() == b"".join(lines(40))
    assert len(held) > 10
    assert max(held) <= 6


def test_forgeries_alone_do_not_keep_a_stream_open():
    pair = Pair(lines(2), give_up=5)
    pair.alice.schedule.plan = Pair([]).plan
    pair.forge([(b"junk" * 9, False)] * 20)
    assert "would have given up" in pair.bob.reason_to_stop
    assert not pair.out.getvalue()


def test_a_stream_goes_on_past_the_blocks_that_a_heading_can_count(monkeypatch):
    plan, start = Pair([]).plan, 5 * MAX_ADAPTIVE_BLOCKS + 2
    sent = Segment(Purpose.PIECE, Name(0, start - 9, 7), b"body")
    assert Segment.read(plan, Payload(sent.number(plan)), start) == sent
    monkeypatch.setattr(segment, "MAX_ADAPTIVE_BLOCKS", 8)
    (pair := Pair(lines(20))).run()
    assert pair.alice.given > 32
    assert pair.out.getvalue() == b"".join(lines(20))
