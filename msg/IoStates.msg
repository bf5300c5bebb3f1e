# The cyclic signals and those listed in watch_io, by their names on the pendant.
std_msgs/Header header
string[] names
int32[] values
