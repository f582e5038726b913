// A jamming proxy that knows only the wire: it accepts /forward, rewrites the symbols of each
// block, and passes every message on to Bob.
//
//   npm install
//   weldon check-proxy -- node proxy.js --listen {listen} --bob {bob} --strategy tail

import { parseArgs } from "node:util";
import { decode, encode } from "@msgpack/msgpack";
import { WebSocket, WebSocketServer } from "ws";

// Whether to change the next symbol, given the budget and the symbols left in the frame.
const strategies = {
  uniform: (budget, left) => Math.random() * left < budget,
  head: (budget) => budget > 0,
  tail: (budget, left) => left <= budget,
};

// Returns a function from each of Alice's messages to the one that Bob gets.
function jammer(strategy) {
  let plan, budget;
  return (data) => {
    const message = decode(data);
    if (message.type === "hello") plan = message.plan;
    if (message.type !== "block") return data; // Alice stops if her hello is altered.

    if (message.index === 0) budget = Math.floor(plan.rho * plan.n);
    const width = [1, 2, 4, 8].find((bits) => 2 ** bits >= plan.q);
    const symbols = Uint8Array.from(message.symbols);
    for (let i = 0; i < plan.block; i++) {
      if (!strategy(budget, plan.n - message.index * plan.block - i)) continue;
      const byte = Math.floor((i * width) / 8);
      const shift = 8 - width - ((i * width) % 8); // Most significant bits first.
      const sent = (symbols[byte] >> shift) & (2 ** width - 1);
      const other = (sent + 1 + Math.floor(Math.random() * (plan.q - 1))) % plan.q;
      symbols[byte] ^= (sent ^ other) << shift;
      budget--;
    }
    return encode({ ...message, symbols });
  };
}

// Carries one transfer.
function relay(alice, bobAddress, strategy) {
  const jam = jammer(strategy);
  const bob = new WebSocket(new URL("/forward", bobAddress), { perMessageDeflate: false });
  const fail = (error) => {
    console.error(`transfer dropped: ${error.message}`);
    alice.terminate();
    bob.terminate();
  };
  alice.pause(); // Until there is somewhere to send her messages.
  bob.on("open", () => alice.resume());
  alice.on("message", (data) => {
    try {
      bob.send(jam(data));
    } catch (error) {
      fail(error);
    }
  });
  alice.on("close", () => bob.close());
  bob.on("close", () => alice.close());
  alice.on("error", fail);
  bob.on("error", fail);
}

const { values: options } = parseArgs({
  options: {
    listen: { type: "string", default: "" },
    bob: { type: "string", default: "" },
    strategy: { type: "string", default: "uniform" },
  },
});
const [, host, port] = options.listen.match(/^\[?(.+?)\]?:(\d+)$/) ?? [];
if (!port || !URL.canParse(options.bob) || !Object.hasOwn(strategies, options.strategy)) {
  const names = Object.keys(strategies).join("|");
  console.error(`usage: node proxy.js --listen HOST:PORT --bob ws://HOST:PORT [--strategy ${names}]`);
  process.exit(2);
}
new WebSocketServer({
  host,
  port: Number(port),
  path: "/forward",
  verifyClient: ({ origin }) => !origin, // A web page has no business here.
}).on("connection", (alice) => relay(alice, options.bob, strategies[options.strategy]));
