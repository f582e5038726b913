"""The three Slepian-Wolf protocols, and the hashes that they are made of."""
