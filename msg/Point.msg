# A point stored on the controller, in metres and radians.
uint8 JOINTS=0
uint8 POSE=1

uint8 kind
# With JOINTS: one value per joint, in the order of the joints setting.
float64[] joint_positions
# With POSE: in the frame base.
geometry_msgs/Pose pose
ArmFlags arm_flags
string comment
