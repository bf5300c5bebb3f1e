"""An Allen-Bradley Logix PLC, through its tags."""
