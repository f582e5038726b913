"""A plan as a map of plain values. A stranger wrote it, and docs/wire.md lists its fields."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from weldon_common.code.adaptive.stage import MOST_MARGIN, RepairableStage
from weldon_common.code.channel import Channel
from weldon_common.code.endings import read_ending
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.fields import real, rows, whole
from weldon_common.code.limits import (
    MAX_BLOCKS,
    MAX_CHOICES,
    MAX_ENDING_WORK,
    MAX_ENDINGS,
    MAX_FINAL_BITS,
    MAX_FRAME,
    MAX_Q,
    MAX_SHAPES,
    MAX_TILTS,
)
from weldon_common.code.primitives import weighted
from weldon_common.code.primitives.affine import affine_code, slope_counts
from weldon_common.code.stages import ranked
from weldon_common.code.stages.catalogue import HEADER_PERIOD, Catalogue, Entry
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.shape import LEAST_SHARE, Shape
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.stages.syndrome_codes import CODES, USUAL_CODE
from weldon_common.errors import PeerError

#: Names the stage formats, codes and tables that a plan's numbers refer to.
#: Version 3 only adds to version 2, so one reader serves both.
CODE_VERSION = 3
COMMON_FIELDS = "q rho n block stratum message_bytes failure price final_bits"


def common_fields(wire: Mapping[str, Any], most_bytes: int | None = None) -> dict[str, Any]:
    """A message may have `most_bytes`, or else what n symbols hold."""
    q = whole("q", wire.get("q"), 2, MAX_Q)
    n = whole("n", wire.get("n"), 1, MAX_FRAME)
    block = whole("block", wire.get("block"), -(-n // MAX_BLOCKS), n)
    if n % block:
        raise PeerError(f"the plan's n, {n}, is not a multiple of its block, {block}")
    most_bytes = most_bytes or int(n * math.log2(q) / 8)
    return {
        "q": q,
        "rho": real("rho", wire.get("rho"), 1 - 1 / q),
        "n": n,
        "block": block,
        "stratum": whole("stratum", wire.get("stratum"), 1, block + 1),
        "message_bytes": whole("message_bytes", wire.get("message_bytes"), 1, most_bytes),
        "failure": real("failure", wire.get("failure"), 1),
        "price": real("price", wire.get("price"), block),
        "final_bits": whole("final_bits", wire.get("final_bits"), 1, MAX_FINAL_BITS),
    }


def ending_rows(value: object, n: int, block: int) -> Iterator[tuple[int, Sequence[Any]]]:
    """Each ending's length, and the rest of its row."""
    length = 0
    for row in rows("endings", value, 1, MAX_ENDINGS):
        length = whole("ending length", row[0], length + 1, n)
        if length % block:
            raise PeerError("one of the plan's endings is not a whole number of blocks")
        yield length, row[1:]


def read_version_1(wire: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Plan1`."""
    common = common_fields(wire)
    whole("stratum", common["stratum"], 1, common["block"])
    rows = ending_rows(wire.get("endings"), common["n"], common["block"])
    return dict(
        common,
        piece_bits=whole("piece_bits", wire.get("piece_bits"), 4, 10),
        tilt=whole("tilt", wire.get("tilt"), 1, 256),
        endings=tuple(ReedSolomonEnding.read(common["q"], *row) for row in rows),
    )


def write_catalogue(catalogue: Catalogue) -> dict[str, Any]:
    ranges = zip(catalogue.limits[1:], catalogue.choices, strict=True)
    shapes = [_shape_row(entry) for entry in catalogue.entries]
    return {"shapes": shapes, "choices": [list(pair) for pair in ranges]}


def read_channel(
    wire: Mapping[str, Any], most_bytes: int | None = None
) -> tuple[Channel, dict[str, Any]]:
    """The channel, and the fields that every `Plan` has."""
    common = common_fields(wire, most_bytes)
    q, n, block, stratum = (common[name] for name in ("q", "n", "block", "stratum"))
    sketch_bytes = whole(
        "sketch_bytes", wire.get("sketch_bytes"), 0, block * (1 < stratum <= block)
    )
    channel = Channel(q, common["rho"], n, block, stratum, sketch_bytes=sketch_bytes)
    return channel, common | {"sketch_bytes": sketch_bytes, "code": wire["code"]}


def read(wire: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `FixedPlan`."""
    channel, common = read_channel(wire)
    q, n, block = channel.q, channel.n, channel.block
    endings = tuple(read_ending(q, *each) for each in ending_rows(wire.get("endings"), n, block))
    if sum(each.work for each in endings) > MAX_ENDING_WORK:
        raise PeerError("the plan's endings would take Bob too long, with too many words to score")
    catalogue = read_catalogue(wire, channel, common["final_bits"], channel.blocks)
    return common | {"catalogue": catalogue, "endings": endings}


def _shape_row(entry: Entry) -> list[Any]:
    shape = entry.shape
    row = [shape.kind, shape.blocks, entry.frequency, entry.resend_frequency]
    if isinstance(shape, SyndromeStage):
        margins = [shape.margin, shape.wary_above] if isinstance(shape, RepairableStage) else []
        named = [] if shape.code_name == USUAL_CODE else [shape.code_name]
        return [*row, shape.copies, shape.letters, *margins, *named]
    if isinstance(shape, RankedStage):
        return [*row, shape.pieces, shape.slopes, *shape.tilts]
    assert isinstance(shape, ExactStage)
    if shape.copies > 1:
        return ["repeated", *row[1:], shape.copies, *shape.tilts]
    return [*row, *shape.tilts]


def read_catalogue(
    wire: Mapping[str, Any],
    channel: Channel,
    final_bits: int,
    most_blocks: int,
    marks: Sequence[Any] = (),
) -> Catalogue:
    """With `marks` it is an adaptive plan's, whose syndrome stages can be repaired."""
    marks = tuple(whole("mark frequency", each, 1, HEADER_PERIOD) for each in marks)
    entries = []
    for row in rows("shapes", wire.get("shapes"), 0, MAX_SHAPES if channel.samples else 0):
        if len(row) < 5:
            raise PeerError("one of the plan's shapes has too few values")
        kind, blocks, frequency, resend_frequency, *rest = row
        shape = _shape(
            channel, kind, whole("shape's blocks", blocks, 1, most_blocks), rest, bool(marks)
        )
        frequency = whole("header frequency", frequency, 1, HEADER_PERIOD)
        resend_frequency = whole("resend frequency", resend_frequency, 0, HEADER_PERIOD)
        entries.append(Entry(shape, frequency, resend_frequency))
    if (
        sum(marks) + sum(entry.frequency + entry.resend_frequency for entry in entries)
        > HEADER_PERIOD
    ):
        raise PeerError(f"the frequencies of the plan's shapes add up to over {HEADER_PERIOD}")
    limits, choices = [float(final_bits)], []
    for row in rows("choices", wire.get("choices"), 0, MAX_CHOICES):
        choices.append(whole("choice", row[1], 0, len(entries) - 1))
        longest = LEAST_SHARE * entries[choices[-1]].shape.bits
        limits.append(real("choice's length", row[0], longest + 1))
        if limits[-1] <= limits[-2]:
            raise PeerError("the plan's choices are not in order of length")
    return Catalogue(tuple(entries), tuple(limits), tuple(choices), marks)


def _shape(channel: Channel, kind: object, blocks: int, rest: list[Any], repairable: bool) -> Shape:
    q, samples = channel.q, blocks * channel.samples
    if kind == "exact":
        return ExactStage(channel, blocks, tilts=_tilts(rest, weighted.PERIOD // q))
    if kind == "repeated" and len(rest) > 1:
        copies = whole("shape's copies", rest[0], 2, samples)
        tilts = _tilts(rest[1:], weighted.PERIOD // q)
        return ExactStage(channel, blocks, copies=copies, tilts=tilts)
    if kind == "ranked" and len(rest) > 2:
        if type(rest[1]) is not int or rest[1] not in slope_counts(q, ranked.MOST_PIECE_WORDS):
            raise PeerError("one of the plan's shapes is no affine code that Bob can score")
        code = affine_code(q, rest[1])
        most = min(ranked.MOST_PIECES, ranked.MOST_SCORES // code.words, samples // code.length)
        pieces = whole("shape's pieces", rest[0], 1, most)
        tilts = _tilts(rest[2:], weighted.PERIOD_BITS * weighted.TILT_UNIT)
        return RankedStage(channel, blocks, pieces=pieces, slopes=code.slopes, tilts=tilts)
    if kind == "syndrome" and len(rest) - 2 * repairable in (2, 3) and not channel.full_feedback:
        name = rest[-1] if len(rest) % 2 else USUAL_CODE
        if not isinstance(name, str) or name not in CODES:
            raise PeerError("one of the plan's shapes has no syndrome code that this release knows")
        most = blocks * channel.covered // CODES[name].MIN_COUNT
        copies = whole("shape's copies", rest[0], 1, most)
        letters = whole("shape's letters", rest[1], 2 * (rest[1] != 0), q - 1)
        if repairable:
            margin = whole("shape's margin", rest[2], -MOST_MARGIN, MOST_MARGIN)
            wary = whole("shape's wary count", rest[3], 0, SyndromeStage(channel, blocks).probes)
            return RepairableStage(
                channel, blocks, copies, letters, name, margin=margin, wary_above=wary
            )
        return SyndromeStage(channel, blocks, copies, letters, name)
    raise PeerError("one of the plan's shapes is no kind of stage that this channel can have")


def _tilts(values: Sequence[Any], most: int) -> tuple[int, ...]:
    whole("number of tilts", len(values), 1, MAX_TILTS)
    return tuple(whole("shape's tilt", value, 1, most) for value in values)
