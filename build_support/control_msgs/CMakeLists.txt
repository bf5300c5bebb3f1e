cmake_minimum_required(VERSION 3.22)
project(control_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
include(../interfaces.cmake)

generate_interfaces(action_msgs builtin_interfaces std_msgs trajectory_msgs)

ament_package()
