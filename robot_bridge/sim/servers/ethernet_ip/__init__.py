"""EtherNet/IP as an adapter, with one exclusive-owner class 1 connection."""

from robot_bridge.sim.servers.ethernet_ip.adapter import Adapter

SERVER = Adapter
