"""Serves text on a pseudo-terminal, at the pace of the configured baud rate."""

from robot_bridge.links.serial.settings import SerialSettings
from robot_bridge.settings.core import narrow
from robot_bridge.sim.servers.pseudo_terminal import PseudoTerminal
from robot_bridge.sim.servers.stream import StreamServer


class SerialServer(StreamServer):
    def start(self) -> None:
        self._link = narrow(self.settings, SerialSettings)
        self._terminal = PseudoTerminal(self._link.device)
        self.thread.start()

    def serve(self) -> None:
        link = self._link
        bits = 1 + link.data_bits + (link.parity != "none") + link.stop_bits
        while not self.ending.is_set():
            self.carry(self._terminal.descriptor, bits / link.baud_rate)
        self._terminal.close()


SERVER = SerialServer
