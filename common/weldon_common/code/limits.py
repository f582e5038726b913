"""What a plan may ask for. The planner keeps within these, and Bob checks them."""

#: A symbol is one byte.
MAX_Q = 256
#: Bob holds a whole frame, and positions within it are 32-bit numbers.
MAX_FRAME = 1 << 28
#: Each block is a message each way, and may be a stage of its own.
MAX_BLOCKS = 1 << 14
#: Bob tries every termination code of a plan on every frame.
MAX_ENDINGS = 512
#: The bits of an ending's payload.
MAX_FINAL_BITS = 1 << 20
#: The steps that he may take to decode all of them: some seconds.
MAX_ENDING_WORK = 1 << 33
#: A plan's shapes, and the ranges of length in which Alice uses one. All must fit in a hello.
MAX_SHAPES = 1024
MAX_CHOICES = 2048
MAX_TILTS = 32
#: An adaptive transfer has no more blocks, unless it is a stream. Bob keeps a seed for each.
MAX_ADAPTIVE_BLOCKS = 1 << 24
