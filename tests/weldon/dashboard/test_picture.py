import numpy as np
import pytest
from PIL import Image

from tests.network import noise
from weldon.dashboard import drawing, picture
from weldon_alice.encoder import Encoder
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.primitives import radix
from weldon_common.errors import UsageError
from weldon_common.files import envelope


@pytest.mark.parametrize("q", [2, 256])
def test_the_uncoded_picture_is_what_reached_bob(q):
    plan = plan_frame(Request(q=q, rho=0.05, feedback=None, n=1 << 15))
    pixels = noise(1200)
    message = next(envelope.seal(picture.FILE_NAME, picture.to_file(pixels), plan.message_bytes))
    sent = np.concatenate(list(iter_blocks(Encoder(plan, message))))
    rng = np.random.default_rng(q)
    errors = (rng.integers(1, q, len(sent)) * (rng.random(len(sent)) < 0.2)).astype(np.uint8)
    received = ((sent.astype(int) + errors) % q).astype(np.uint8)
    at_bob = radix.from_symbols(q, received).to_bytes(len(sent), "little")

    uncoded = picture.Uncoded(pixels, q)
    for piece in np.array_split(errors, 101):
        uncoded.add(piece)
    start = message.index(pixels)
    assert uncoded.pixels == at_bob[start : start + len(pixels)] != pixels


def iter_blocks(encoder):
    while (block := encoder.next_block()) is not None:
        yield block


@pytest.mark.parametrize("q", [2, 3, 6, 32, 100, 255, 256])
def test_no_noise_leaves_the_pixels_alone_and_one_error_stays_local(q):
    pixels, errors = noise(600), np.zeros(10_000, np.uint8)
    (clean := picture.Uncoded(pixels, q)).add(errors)
    assert (clean.pixels, clean.changed) == (pixels, 0)
    errors[clean.symbols] = 1
    (hit := picture.Uncoded(pixels, q)).add(errors)
    assert hit.changed == 1
    assert 1 <= sum(a != b for a, b in zip(hit.pixels, pixels, strict=True)) <= 6


def test_the_file_is_an_image_that_other_programs_read(tmp_path):
    (path := tmp_path / picture.FILE_NAME).write_bytes(file := picture.to_file(drawing.sheep()))
    assert picture.load(path) == picture.from_file(file) == drawing.sheep() != drawing.wolf()
    for other in (b"", file[:-1], file + b"!", bytes(len(file)), drawing.sheep()):
        assert picture.from_file(other) is None


def test_any_image_is_fitted_on_white_and_anything_else_is_refused(tmp_path):
    Image.new("RGBA", (7, 900), (0, 0, 0, 0)).save(tmp_path / "clear.png")
    assert picture.load(tmp_path / "clear.png") == b"\xff" * picture.BYTES
    (tmp_path / "words.png").write_text("no picture")
    with pytest.raises(UsageError, match="not a picture"):
        picture.load(tmp_path / "words.png")
    with pytest.raises(UsageError, match="cannot read"):
        picture.load(tmp_path / "absent.png")
