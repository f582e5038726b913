# Replaces James with another image. It must accept /forward on port 8766, and pass each message
# on to ws://bob:8765/forward. For an image that is built already, drop `build`, name it in
# `image`, and set `pull_policy` to `never`, or to `missing` if it comes from a registry.
#
#   docker compose -f docker-compose.yml -f docker/examples/own-image.yml up

services:
  james:
    image: weldon-own-james
    pull_policy: build
    build: docker/examples/own-image
    command: [python, proxy.py, "0.0.0.0:8766", "ws://bob:8765"]
