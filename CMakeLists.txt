cmake_minimum_required(VERSION 3.22)
project(robot_bridge)

option(INTERFACES_ONLY "Build only the interfaces' Python bindings; pip installs the rest" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
include(build_support/interfaces.cmake)

generate_interfaces(action_msgs geometry_msgs std_msgs)

if(NOT INTERFACES_ONLY)
  # rosidl already installs a Python package of this name, so ament_python_install_package cannot be
  # used a second time. Our modules go beside the generated ones and replace their empty __init__.py.
  install(DIRECTORY robot_bridge/ DESTINATION "${PYTHON_INSTALL_DIR}/robot_bridge"
    PATTERN __pycache__ EXCLUDE)

  install(PROGRAMS scripts/robot_bridge scripts/robot-bridge DESTINATION lib/robot_bridge)
  install(PROGRAMS scripts/robot-bridge DESTINATION bin)

  foreach(folder config examples launch urdf)
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
      install(DIRECTORY ${folder} DESTINATION share/robot_bridge PATTERN __pycache__ EXCLUDE)
    endif()
  endforeach()

  if(BUILD_TESTING)
    find_package(ament_cmake_pytest REQUIRED)
    # Run in the source folder, they would import its robot_bridge, which has no generated interfaces.
    foreach(name clients launch)
      ament_add_pytest_test(${name} test/stack/test_${name}.py
        TIMEOUT 600 WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    endforeach()
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
