"""EtherNet/IP as a scanner: one exclusive-owner class 1 connection."""

from robot_bridge.links.ethernet_ip.scanner import EthernetIpLink

LINK = EthernetIpLink
