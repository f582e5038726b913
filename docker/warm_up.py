"""Run while the image is built: compiles the kernels, and plans the page's ready-made settings."""

from weldon.dashboard import picture
from weldon.dashboard.orders import request_for, review
from weldon.dashboard.settings import THIN_MARGIN
from weldon.simulation.transfer import carry
from weldon_alice.envelopes import make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common.code.planner import Request
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

FILE = picture.to_file(bytes(index % 251 for index in range(picture.BYTES)))
TRANSFERS = [
    ({}, "uniform"),
    ({}, "optimal"),
    ({"feedback": None}, "uniform"),
    ({"q": 3}, "uniform"),
    ({"q": 256, "rho": 0.6, "feedback": None}, "impostor"),
    ({"adaptive": True}, "uniform"),
    ({"adaptive": True}, "optimal"),
    ({"adaptive": True}, "ending-killer"),
    ({"adaptive": True, "margin": THIN_MARGIN}, "uniform"),
]

for settings, jammer in TRANSFERS:
    request = request_for(Request(), settings)
    review(request, len(FILE))
    hello = make_hello(request, len(FILE))
    alice = AliceSession(hello, Source.from_bytes(picture.FILE_NAME, FILE))
    channel = JammedChannel(hello.plan, load_jammer(jammer)(), frames=hello.frames)
    if FILE not in carry(alice, channel):
        raise SystemExit(f"the picture was lost to the jammer {jammer} under {settings}")
