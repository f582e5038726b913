"""All that only code version 1 needs. Nothing here may change what it derives.

Bob and `replay` decode it for ever, and James's jammers can follow a sender of release 0.1.
Nothing plans for it any more.
"""
