# What the controller says about itself. A fact that it does not report stays UNKNOWN.
int8 UNKNOWN=-1
int8 NO=0
int8 YES=1

# Values of mode, beside UNKNOWN.
int8 MANUAL=1
int8 AUTO=2

std_msgs/Header header
bool connected
int8 e_stopped
int8 drives_powered
int8 homed
int8 in_motion
int8 motion_possible
int8 in_error
int8 program_running
int8 mode
# As the pendant shows it. Empty without an alarm.
string alarm_code
string alarm_text
