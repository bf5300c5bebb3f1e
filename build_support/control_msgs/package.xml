<?xml version="1.0"?>
<package format="3">
  <name>control_msgs</name>
  <version>0.0.0</version>
  <description>
    The control_msgs types that robot_bridge needs, declared for the pip build because no wheel
    carries them. A ROS 2 workspace uses the real package.
  </description>
  <maintainer email="maintainers@example.org">robot_bridge maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
