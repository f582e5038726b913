"""What all three parties share: the code, the network and files."""
