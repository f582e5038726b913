"""Run while the image is built: compiles the kernels, and plans the page's ready-made settings."""

from alice.sender import make_hello
from common.planner import Request
from james.channel import Channel
from james.loading import load_jammer
from weldon.dashboard import picture
from weldon.simulation import run_frame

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
    result = run_frame(plan, message, Channel(plan, load_jammer(jammer)()))
    if message not in [candidate.message for candidate in result.candidates]:
        raise SystemExit(f"a frame was lost to the jammer {jammer} under {request}")
