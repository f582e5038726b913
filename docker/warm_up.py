"""Run while the image is built: compiles the kernels, and plans the page's ready-made settings."""

from weldon.dashboard import picture
from weldon.simulation.frame import run_frame
from weldon_alice.sender import make_hello
from weldon_common.code.planner import Request
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

SIZE = len(picture.to_file(bytes(picture.BYTES)))
FRAMES = [
    (Request(), "uniform"),
    (Request(), "optimal"),
    (Request(feedback=None), "uniform"),
    (Request(q=3), "uniform"),
    (Request(q=256, rho=0.6, feedback=None), "impostor"),
]

for request, jammer in FRAMES:
    plan = make_hello(request, SIZE).plan
    message = bytes(index % 251 for index in range(plan.message_bytes))
    result = run_frame(plan, message, JammedChannel(plan, load_jammer(jammer)()))
    if message not in [candidate.message for candidate in result.candidates]:
        raise SystemExit(f"a frame was lost to the jammer {jammer} under {request}")
