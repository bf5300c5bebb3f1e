"""Gets between the real node and a simulator, to drop, repeat, swap or garble what passes."""

import os
import select
import socket
import threading
from contextlib import ExitStack, suppress

from robot_bridge.sim.servers.pseudo_terminal import PseudoTerminal


def untouched(message):
    return [message]


class Relay(ExitStack):
    """`tamper` turns each message from the robot into those that arrive. `node_link` leads the node here."""

    def __init__(self, link, folder):
        super().__init__()
        self.tamper, self.node_link = untouched, {}
        self._link, self._ending = link, threading.Event()
        if link["link.type"] == "ethernet_ip":
            return
        if "link.device" in link:
            self.node_link = {"link.device": str(folder / "relay")}
            self._terminal = PseudoTerminal(self.node_link["link.device"])
            self.callback(self._terminal.close)
            serve = self._serve_terminal
        else:
            self._listener = self.enter_context(socket.create_server((link["link.host"], 0)))
            self.node_link = {"link.port": self._listener.getsockname()[1]}
            serve = self._serve_sockets
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(self._ending.set)

    def attach(self, simulator):
        """EtherNet/IP's packets name their addresses, so they are caught as they leave the adapter."""
        if self.node_link:
            return
        adapter = simulator._server
        manager, produce = adapter._manager, adapter._manager.produce

        def tampered(now):
            for packet in self.tamper(made) if (made := produce(now)) else ():
                with suppress(OSError):
                    adapter._udp.sendto(packet, manager.connection.scanner)

        manager.produce = tampered

    def _serve_sockets(self):
        address = self._link["link.host"], self._link["link.port"]
        while not self._ending.is_set():
            if select.select([self._listener], [], [], 0.02)[0]:
                with (
                    suppress(OSError),
                    self._listener.accept()[0] as node,
                    socket.create_connection(address) as robot,
                ):
                    for end in (node, robot):
                        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._carry(node.fileno(), robot.fileno())

    def _serve_terminal(self):
        while not self._ending.wait(0.02):
            with suppress(OSError):
                robot = os.open(self._link["link.device"], os.O_RDWR | os.O_NOCTTY)
                try:
                    self._carry(self._terminal.descriptor, robot)
                finally:
                    os.close(robot)

    def _carry(self, node, robot):
        while not self._ending.is_set():
            for source in select.select([node, robot], [], [], 0.02)[0]:
                if not (data := os.read(source, 4096)):
                    return
                for message in [data] if source == node else self.tamper(data):
                    os.write(robot if source == node else node, message)
