"""The adversary: the jammer interface, the jammers and the proxy."""
