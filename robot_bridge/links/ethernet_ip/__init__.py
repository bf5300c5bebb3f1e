"""EtherNet/IP as a scanner: one exclusive-owner class 1 connection."""
