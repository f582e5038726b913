"""The default picture, a sheep, and the impostor's forgery of it, a wolf in the same fleece."""

import math

from PIL import Image, ImageDraw, ImageFont

from weldon.dashboard.picture import HEIGHT, WIDTH

#: Shapes are drawn this much larger and scaled down, to smooth their edges.
_SCALE = 4
_Colour = tuple[int, int, int]


class _Canvas:
    """Drawing in the picture's own coordinates."""

    def __init__(self, top: _Colour, horizon: _Colour) -> None:
        size = (WIDTH * _SCALE, HEIGHT * _SCALE)
        fade = Image.linear_gradient("L").resize(size)
        self._image = Image.new("RGB", size, top)
        self._image.paste(horizon, mask=fade)
        self._draw = ImageDraw.Draw(self._image)

    def oval(self, colour: str, x: float, y: float, across: float, down: float = 0) -> None:
        down = down or across
        box = (x - across, y - down, x + across, y + down)
        self._draw.ellipse([_SCALE * edge for edge in box], colour)

    def shape(self, colour: str, *corners: float) -> None:
        self._draw.polygon([_SCALE * value for value in corners], colour)

    def text(self, colour: str, x: float, y: float, size: int, words: str) -> None:
        font = ImageFont.load_default(size * _SCALE)
        self._draw.text((x * _SCALE, y * _SCALE), words, colour, font, stroke_width=size // 10)

    def pixels(self) -> bytes:
        return self._image.reduce(_SCALE).tobytes()


def sheep() -> bytes:
    canvas = _Canvas((40, 125, 220), (215, 240, 255))
    canvas.oval("#ffe9a0", 206, 30, 21)
    canvas.oval("#ffcb2e", 206, 30, 17)
    _meadow(canvas, "#8fcf6f", "#62b455", "#3f9a48")
    for x, y in ((18, 140), (37, 151), (52, 134), (196, 147), (214, 133), (227, 150)):
        for petal in range(5):
            angle = petal * math.tau / 5
            canvas.oval("#ff7f9f", x + 2.6 * math.cos(angle), y + 2.6 * math.sin(angle), 1.9)
        canvas.oval("#ffe36b", x, y, 1.6)
    _fleece(canvas, "#33303c", "#d9dce8", "#ffffff")
    for side in (-1, 1):
        canvas.oval("#33303c", 158 + 17 * side, 84, 9, 4.5)
    canvas.oval("#33303c", 158, 91, 13, 17)
    for x in (150, 158, 166):
        canvas.oval("#ffffff", x, 74 - 2 * (x == 158), 6)
    for eye in (152.5, 163.5):
        canvas.oval("#ffffff", eye, 88, 3.4)
        canvas.oval("#111111", eye + 0.5, 88.6, 1.7)
    canvas.oval("#f2a0b0", 158, 100, 3.2, 2)
    _greeting(canvas, "Hello, Bob!", "Meet me at noon. Alice")
    return canvas.pixels()


def wolf() -> bytes:
    canvas = _Canvas((22, 20, 64), (150, 80, 140))
    canvas.oval("#f6f1d5", 206, 30, 17)
    for x, y in ((160, 14), (176, 52), (228, 64), (22, 66), (48, 58), (140, 30), (230, 9)):
        canvas.oval("#ffffff", x, y, 1)
    _meadow(canvas, "#35506b", "#27455a", "#1b3545")
    canvas.shape("#7b8294", 78, 94, 54, 82, 38, 90, 52, 104, 78, 110)
    _fleece(canvas, "#7b8294", "#aab0c8", "#e6e8f4")
    canvas.shape("#7b8294", 144, 82, 146, 60, 157, 76, 162, 76, 171, 60, 174, 84)
    canvas.oval("#7b8294", 159, 90, 17, 16)
    canvas.shape("#7b8294", 166, 85, 196, 94, 194, 101, 160, 106)
    canvas.oval("#111111", 195, 95, 3)
    for x in (170, 176, 182):
        canvas.shape("#ffffff", x, 100, x + 5, 99.5, x + 2.5, 106)
    canvas.shape("#ffd83a", 157, 83, 170, 87, 161, 90)
    canvas.oval("#111111", 163, 87, 1.5)
    _greeting(canvas, "Hello, Bob!", "Meet me at midnight. Alice")
    return canvas.pixels()


def _meadow(canvas: _Canvas, far: str, middle: str, near: str) -> None:
    canvas.oval(far, 200, 150, 130, 56)
    canvas.oval(middle, 30, 160, 140, 60)
    canvas.oval(near, 140, 190, 190, 68)


def _fleece(canvas: _Canvas, legs: str, shade: str, wool: str) -> None:
    for x in (90, 102, 124, 136):
        canvas.shape(legs, x - 3, 115, x + 3, 115, x + 2.5, 144, x - 2.5, 144)
        canvas.oval(legs, x + 0.5, 144, 3.6, 2.2)
    for colour, drop in ((shade, 3), (wool, 0)):
        canvas.oval(colour, 113, 98 + drop, 36, 21)
        for curl in range(12):
            angle = curl * math.tau / 12
            canvas.oval(colour, 113 + 33 * math.cos(angle), 98 + drop + 19 * math.sin(angle), 11)


def _greeting(canvas: _Canvas, heading: str, line: str) -> None:
    canvas.text("#ffffff", 11, 7, 24, heading)
    canvas.text("#ffffff", 12, 36, 12, line)
