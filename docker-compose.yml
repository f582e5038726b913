# The live demo: `docker compose up`, then open http://127.0.0.1:8080. See docs/demo.md.

x-service: &service
  image: weldon-demo
  pull_policy: never
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# Bob's entry builds the image, and `depends_on` only makes the others wait for that.
# The services themselves may start in any order.
services:
  bob:
    <<: *service
    pull_policy: build # Under `never`, Compose may fail while there is no image yet.
    build:
      context: .
      dockerfile: docker/Dockerfile
    command: [bob, --telemetry]
    environment:
      WELDON_LISTEN: 0.0.0.0:8765
      WELDON_ALLOW_HOST: bob
      WELDON_KEEP: 20
      WELDON_IDLE_TIMEOUT: 3600 # The page can pause a frame.

  james:
    <<: *service
    depends_on: [bob]
    command: [james, --control]
    environment:
      WELDON_LISTEN: 0.0.0.0:8766
      WELDON_BOB: ws://bob:8765
      WELDON_JAMMER: ${WELDON_JAMMER:-uniform}
      WELDON_JAMMER_OPTION: ${WELDON_JAMMER_OPTION:-}
      WELDON_RHO: ${WELDON_JAMES_RHO:-}
      WELDON_IDLE_TIMEOUT: 3600

  alice:
    <<: *service
    depends_on: [bob]
    command: [alice, --control]
    environment:
      WELDON_LISTEN: 0.0.0.0:8764
      WELDON_VIA: ws://james:8766
      WELDON_BOB: ws://bob:8765
      WELDON_Q: ${WELDON_Q:-2}
      WELDON_RHO: ${WELDON_RHO:-0.1}
      WELDON_FEEDBACK: ${WELDON_FEEDBACK:-0.05}
      WELDON_ADAPTIVE: ${WELDON_ADAPTIVE:-0}
      WELDON_MARGIN: ${WELDON_MARGIN:-}

  dashboard:
    <<: *service
    depends_on: [bob]
    command: [dashboard]
    ports: ["127.0.0.1:${WELDON_PORT:-8080}:8080"]
    environment:
      WELDON_LISTEN: 0.0.0.0:8080
      WELDON_ALICE: ws://alice:8764
      WELDON_JAMES: ws://james:8766
      WELDON_BOB: ws://bob:8765
      WELDON_PACE: ${WELDON_PACE:-12}
