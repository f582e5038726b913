# Gives James a jammer from a file. Paths are relative to docker-compose.yml.
#
#   docker compose -f docker-compose.yml -f docker/examples/own-jammer.yml up

services:
  james:
    volumes: ["./examples/jammers/pulse.py:/jammers/pulse.py:ro"]
    environment:
      WELDON_JAMMER: /jammers/pulse.py
