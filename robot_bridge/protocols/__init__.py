"""Commands as typed data, codecs and handshakes. No socket, clock, thread or ROS."""
