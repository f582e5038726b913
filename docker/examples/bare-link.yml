# Replaces James with a byte filter that knows nothing of Weldon, on a bare link. See docs/links.md.
#
#   docker compose -f docker-compose.yml -f docker/examples/bare-link.yml up

services:
  bob:
    environment:
      WELDON_LINK: tcp://0.0.0.0:9000

  james:
    image: python:3.11-slim
    pull_policy: missing
    user: nobody
    volumes: ["./docker/examples/flip.py:/flip.py:ro"]
    command: [python, /flip.py, "9000", bob, "9000", "${FLIPS:-0.05}"]

  alice:
    environment:
      WELDON_VIA: ""
      WELDON_LINK: tcp://james:9000

  dashboard:
    environment:
      # Whatever the page said to the filter would go down the link as noise. So it asks Bob, learns
      # that he is no James who takes orders, and hides James's controls.
      WELDON_JAMES: ws://bob:8765
