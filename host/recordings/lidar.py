"""Telling a lidar's bytes from a headset's. The gateware parses them."""

from dataclasses import dataclass

from mindgate.gateware.io.lidar import BAUD
from mindgate.gateware.io.lidar_packets import HEADER, PACKET_BYTES
from mindgate.protocols.lidar import parse

from .capture import Capture

BYTES_A_SECOND = BAUD // 10
_GLANCE_BYTES = 1 << 15


@dataclass(frozen=True)
class LidarCapture:
    """It is replayed with no pauses, so it says nothing of the lidar's health."""

    capture: Capture

    @property
    def duration_s(self) -> float:
        return len(self.capture) / BYTES_A_SECOND


def bytes_in_packets(data: bytes) -> int:
    return PACKET_BYTES * len(parse(data).packets)


def is_lidar(head: bytes) -> bool:
    """A lone packet counts even if it is damaged. Any long file has a good CRC by chance."""
    if len(head) == PACKET_BYTES and head.startswith(HEADER):
        return True
    glance = head[max(0, head.find(HEADER)) :][:_GLANCE_BYTES]
    return 8 * bytes_in_packets(glance) > min(len(head), _GLANCE_BYTES)
