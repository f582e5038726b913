"""What a plan may ask for. The planner keeps within these, and Bob checks them."""

#: A symbol is one byte.
MAX_Q = 256
#: Bob holds a whole frame, and positions within it are 32-bit numbers.
MAX_FRAME = 1 << 28
#: Each block is a message each way, and may be a stage of its own.
MAX_BLOCKS = 1 << 14
#: Bob tries every termination code of a plan on every frame.
MAX_ENDINGS = 256
