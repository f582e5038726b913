"""The processor time of a transfer in one process."""

import sys
import time

import weldon


def transfer_seconds(data: bytes, **options: object) -> float:
    began = time.process_time()
    if weldon.transfer(data, **options).data != data:
        sys.exit("The data did not arrive.")
    return time.process_time() - began
