"""Picks the images that can be trusted from a PLC, which may serve a read in the midst of an update."""

import struct
from collections import deque

from robot_bridge.links.base import Received

READS_TO_DECIDE = 4


class WholeImages:
    """An image is whole when two reads in a row agree.

    A streamed position may never do that. There it is enough that the reads around an image agree in the
    first word, a status, and in the upper word of each 32-bit value. A tear then only puts values of
    neighbouring samples side by side, and each of them is a true one.
    """

    def __init__(self) -> None:
        self._reads: deque[Received] = deque(maxlen=READS_TO_DECIDE)

    def add(self, read: Received) -> Received | None:
        """Return this read or the one before it, if it can be trusted."""
        reads = self._reads
        reads.append(read)
        if len(reads) > 1 and reads[-2].data == read.data:
            return read
        return reads[-2] if len(reads) == READS_TO_DECIDE and self._is_stream() else None

    def _is_stream(self) -> bool:
        layout = struct.Struct(f"{len(self._reads[0].data) // 2}H")
        histories = list(zip(*(layout.unpack_from(each.data) for each in self._reads), strict=True))
        steady = all(len(set(history)) == 1 for history in (histories[0], *histories[1::2]))
        # One update, torn or not, gives no word a third value.
        return steady and any(len(set(history[:-1])) > 2 for history in histories)
