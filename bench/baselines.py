"""The bare programs that the bridge is compared with, and the load. Usage: NAME ARGUMENT..."""

import signal
import socket
import struct
import sys
import time
from types import SimpleNamespace
from typing import Any

_IMAGE = bytes(32) + b"\x41" + bytes(15)


def minimal_node(period: str) -> None:
    import rclpy
    from sensor_msgs.msg import JointState

    rclpy.init()
    node = rclpy.create_node("minimal")
    publisher = node.create_publisher(JointState, "minimal_joint_states", 10)
    message = JointState(name=["a", "b", "c", "d"], position=[0.0] * 4)

    def publish() -> None:
        message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    node.create_timer(float(period), publish)
    rclpy.spin(node)


def minimal_loop(config: str) -> None:
    """Sleep, send, receive: class 1 I/O with no driver behind it."""
    from robot_bridge.links import ImageSizes, link_class
    from robot_bridge.settings.file import load_settings

    settings = load_settings(config).link
    link = link_class(settings)(settings, ImageSizes(len(_IMAGE), len(_IMAGE)))
    link.open()
    due = time.monotonic()
    while True:
        link.write(_IMAGE)
        link.read()
        due = max(due + settings.cycle, time.monotonic())
        time.sleep(max(0.0, due - time.monotonic()))


def minimal_mxt(config: str) -> None:
    """Start the bridge's MXT program, and send each reported position back as the next target."""
    from robot_bridge.families.melfa.settings import MelfaSettings
    from robot_bridge.settings import narrow
    from robot_bridge.settings.file import load_settings

    settings = load_settings(config)
    link = settings.link
    line = socket.create_connection((link.host, link.port), source_address=(link.local_host, 0))

    def ask(request: str) -> str:
        time.sleep(0.2)
        line.sendall(f"1;1;{request}\r".encode())
        return line.recv(4096).decode()

    port = int(ask("PARNETPORT").split(";")[1].split(",")[0])
    for request in (
        "CNTLON",
        "SRVON",
        "SLOTINIT",
        f"RUN{narrow(settings.family, MelfaSettings).mxt_program};1",
    ):
        ask(request)
    time.sleep(0.2)
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind((link.local_host, 0))
    udp.connect((link.host, port))
    udp.send(struct.pack("<4H188x", 0, 0, 2, 0))
    while True:
        udp.send(struct.pack("<4H40s148x", 1, 2, 2, 0, udp.recv(196)[8:48]))


def ethernetip_scanner(config: str) -> None:
    from ethernetip import ethernetip

    from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings
    from robot_bridge.settings import narrow
    from robot_bridge.settings.file import load_settings

    link = narrow(load_settings(config).link, EthernetIpSettings)

    class LoopbackSocket(socket.socket):
        """The library would listen on every interface."""

        def bind(self, address: Any) -> None:
            super().bind((link.local_host, address[1]))

        def connect(self, address: Any) -> None:
            self.bind(("", 0))
            super().connect((address[0], link.port))

    ethernetip.socket = SimpleNamespace(**{**vars(socket), "socket": LoopbackSocket})
    scanner = ethernetip.EtherNetIP(link.host)
    connection = scanner.explicit_conn()
    connection.prodsock.bind(("", 0))
    connection.registerSession()
    scanner.registerAssembly(scanner.ENIP_IO_TYPE_INPUT, len(_IMAGE), link.input_assembly, connection)
    scanner.registerAssembly(scanner.ENIP_IO_TYPE_OUTPUT, len(_IMAGE), link.output_assembly, connection)
    scanner.startIO()
    period = round(link.cycle_ms)
    connection.sendFwdOpenReq(
        link.input_assembly, link.output_assembly, 1, multiplier=7, torpi=period, otrpi=period
    )
    connection.produce()
    signal.pause()


def flood(namespace: str) -> None:
    """Keep four calls under way at all times."""
    import rclpy

    from robot_bridge.srv import GetVariable

    rclpy.init()
    node = rclpy.create_node("flood", namespace=namespace)
    client = node.create_client(GetVariable, "robot_bridge/get_variable")
    client.wait_for_service()

    def call(name: str) -> None:
        def again(_: Any) -> None:
            call(name)

        client.call_async(GetVariable.Request(name=name)).add_done_callback(again)

    # A refused name comes back at once, so these load the node and the pipe far more than real reads do.
    for name in ("SGI1", "SGI2", "x" * 300, "y" * 300):
        call(name)
    rclpy.spin(node)


def largest_goals(namespace: str) -> None:
    """While the arm moves, send one zigzag of the most points after another, as fast as rclpy can."""
    from builtin_interfaces.msg import Duration
    from control_msgs.action import FollowJointTrajectory
    from trajectory_msgs.msg import JointTrajectoryPoint

    from robot_bridge.goals.waypoints import MAX_POINTS
    from robot_bridge.msg import RobotStatus
    from robot_bridge.ros.client import Client, wait_for

    client, goal = Client(namespace), FollowJointTrajectory.Goal()
    start = client.fresh_joints()
    goal.trajectory.joint_names = list(start)
    rest, still = list(start.values())[2:], [0.0] * len(start)
    # It starts where the arm never is, so one that is not refused as busy goes all the way and moves nothing.
    goal.trajectory.points = [
        JointTrajectoryPoint(
            positions=[0.1 * (number % 2), 1.0, *rest],
            velocities=still,
            accelerations=still,
            time_from_start=Duration(sec=number),
        )
        for number in range(MAX_POINTS)
    ]
    server = client.action_client("follow_joint_trajectory")
    while True:
        wait_for(lambda: client.statuses[-1].in_motion == RobotStatus.YES, "a move", 600)
        client.in_executor(server.send_goal_async, goal)


if __name__ == "__main__":
    programs = (minimal_node, minimal_loop, minimal_mxt, ethernetip_scanner, flood, largest_goals)
    {each.__name__: each for each in programs}[sys.argv[1]](*sys.argv[2:])
