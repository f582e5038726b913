"""All three parties in one process, with no sockets."""
