"""Other people's code agrees with our wire: PyPI's `ethernetip` scanner, and Wireshark's dissector."""

import select
import shutil
import socket
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from ethernetip import ethernetip

from robot_bridge.errors import LinkError
from robot_bridge.links import ImageSizes
from support.ethernet_ip import PATIENCE, Network, exchange, until


@pytest.fixture
def net():
    with Network() as network:
        yield network


@pytest.fixture
def scanner(net, monkeypatch):
    """The library listens on every interface, so it gets sockets that stay on our own address."""

    class LoopbackSocket(socket.socket):
        def bind(self, address):
            super().bind((net.pc, address[1]))

        def connect(self, address):
            self.bind(("", 0))
            super().connect(address)

    monkeypatch.setattr(ethernetip, "socket", SimpleNamespace(**{**vars(socket), "socket": LoopbackSocket}))
    monkeypatch.setattr(ethernetip.config, "IO_SOCKET_SELECT_TIMEOUT", 0.05)
    return ethernetip.EtherNetIP(net.robot)


def test_independent_scanner_exchanges_io_with_the_simulator(net, scanner):
    _, echo = net.adapter()
    connection = scanner.explicit_conn()
    net.enter_context(connection.sock)
    net.enter_context(connection.prodsock).bind(("", 0))
    assert b"robot_bridge simulator" in connection.listID().product_name
    assert connection.listServices().name_of_service.startswith(b"Communications")
    assert connection.registerSession() == 0
    assert connection.getAttrSingle(1, 1, 2) == [0, b"\x2b\x00"]
    inputs = scanner.registerAssembly(scanner.ENIP_IO_TYPE_INPUT, 48, 100, connection)
    outputs = scanner.registerAssembly(scanner.ENIP_IO_TYPE_OUTPUT, 48, 150, connection)
    scanner.startIO()
    net.callback(scanner.stopIO)

    def forward_open(**changes):
        return connection.sendFwdOpenReq(100, 150, 1, multiplier=7, torpi=10, otrpi=10, **changes)

    assert forward_open(outputsz=32) == 0x0127
    assert forward_open(multicast=True) == 0x0124
    assert forward_open(transport_class=3) == 0x0103
    assert forward_open(keyring=ethernetip.KeyRing(vendor=636)) == 0x0114
    assert forward_open() == 0
    connection.produce()
    net.callback(connection.stopProduce)
    outputs[32 * 8] = outputs[32 * 8 + 6] = True
    until(lambda: inputs == outputs)
    assert echo.images[-1] == bytes(32) + b"\x41" + bytes(15)
    connection.sendFwdCloseReq(100, 150, 1)
    assert echo.events == ["up", "down"]


class Relay:
    """Passes sessions and their I/O from `net.pc` on to `net.robot`, and writes them down as a pcap."""

    def __init__(self, net):
        self._net = net
        self._listener, self._udp = net.listener(net.other), net.udp(net.other, 2222)
        self.pcap = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)

    def pass_session(self):
        net = self._net
        client, scanner = self._listener.accept()
        adapter = net.robot, 44818
        with client, socket.create_connection(adapter, PATIENCE, (net.other, 0)) as server:
            routes = {client: (server, scanner, adapter), server: (client, adapter, scanner)}
            sent = {client: 1, server: 1}
            while ready := select.select([self._udp, client, server], [], [], PATIENCE)[0]:
                if ready[0] is self._udp:
                    data, (source, _) = self._udp.recvfrom(2000)
                    target = net.robot if source == net.pc else net.pc
                    self._note(source, target, 17, struct.pack(">4H", 2222, 2222, 8 + len(data), 0) + data)
                    self._udp.sendto(data, (target, 2222))
                    continue
                onward, source, target = routes[ready[0]]
                if not (data := ready[0].recv(2000)):
                    return
                tcp = struct.pack(
                    ">HHIIBBH4x", source[1], target[1], sent[ready[0]], sent[onward], 0x50, 0x18, 65535
                )
                self._note(source[0], target[0], 6, tcp + data)
                sent[ready[0]] += len(data)
                onward.sendall(data)

    def _note(self, source, target, protocol, payload):
        packet = struct.pack(">BxH4xBB2x", 0x45, 20 + len(payload), 64, protocol)
        packet += socket.inet_aton(source) + socket.inet_aton(target) + payload
        self.pcap += struct.pack("<4I", 0, 0, len(packet), len(packet)) + packet


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed (Debian package tshark)")
def test_tshark_decodes_our_traffic(net, tmp_path):
    net.adapter()
    relay = Relay(net)
    with ThreadPoolExecutor(1) as pool:
        sessions = [pool.submit(relay.pass_session) for _ in range(2)]
        link = net.link(host=net.other, timeout_ms=2560)
        for value in range(1, 6):
            exchange(link, value)
        link.close()
        with pytest.raises(LinkError, match="Wrong size"):
            net.link(ImageSizes(32, 48), host=net.other)
        for session in sessions:
            session.result()
    path = tmp_path / "traffic.pcap"
    path.write_bytes(relay.pcap)

    wanted = [
        "ip.src",
        "_ws.malformed",
        "_ws.expert.message",
        "enip.command",
        "enip.lir.name",
        "cip.service",
        "cip.cm.ext_status",
        "cip.cm.otrpi",
        "cip.cm.torpi",
        "cip.cm.fwo.consize",
        "cip.cm.timeout_multiplier",
        "cip.cm.fwo.transport",
        "cip.connpoint",
        "enip.cpf.sai.seq",
        "cip.32bitheader.run_idle",
        "cipio.data",
    ]
    command = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{name}" for name in wanted)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    rows = [dict(zip(wanted, line.split("\t"), strict=True)) for line in output.splitlines()]

    def seen(field, source):
        return [row[field] for row in rows if row[field] and row["ip.src"] == source]

    assert [row for row in rows if row["_ws.malformed"] or row["_ws.expert.message"]] == []
    assert all(row["enip.command"] or row["enip.cpf.sai.seq"] for row in rows)
    assert seen("enip.lir.name", net.robot) == ["robot_bridge simulator"] * 2
    assert seen("cip.service", net.pc) == ["0x54", "0x4e", "0x54"]
    assert seen("cip.cm.ext_status", net.robot) == ["0x0127"]
    forward_open = next(row for row in rows if row["cip.service"] == "0x54")
    assert [forward_open[name] for name in wanted[7:13]] == ["5000", "5000", "54,50", "7", "1", "0x96,0x64"]
    assert {int(flag, 0) for flag in seen("cip.32bitheader.run_idle", net.pc)} == {1}
    assert "05" * 48 in seen("cipio.data", net.pc)
    assert "05" * 48 in seen("cipio.data", net.robot)
