"""The network: addresses, connections, wire messages, and the order in which they may come."""
