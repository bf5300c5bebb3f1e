# A simulated Omron YRC with a 400 mm SCARA, on loopback.
# The geometry and the pulse scales are the simulator's own: never use them on a real arm.
/**:
  ros__parameters:
    controller: yrc
    joints: [joint_1, joint_2, joint_3, joint_4]
    scratch_point: P9999
    scratch_via_point: P9998
    # Only for trajectory.mode: continuous. See docs/yamaha-continuous.md.
    yamaha:
      program: ROSPATH
      program_points: [9800, 9899]
      program_variable: SGI7
    link:
      type: s7
      host: 127.0.0.1
      port: 10102
      cycle_ms: 10
      timeout_ms: 640
      data_block: 1
      heartbeat_offset: 48
      echo_offset: 112
      fault_offset: 114
      # For type: profibus. The ident number and the bytes are the simulator's own; take yours from the GSD.
      ident_number: 4660
      config_bytes: [63, 63, 63]
    kinematics:
      type: scara
      lengths: [0.225, 0.175]
    joint:
      joint_1: {type: revolute, min: -2.3, max: 2.3, max_velocity: 6.0, max_acceleration: 40.0, pulses_per_unit: 130380.0}
      joint_2: {type: revolute, min: -2.6, max: 2.6, max_velocity: 8.0, max_acceleration: 53.3, pulses_per_unit: 130380.0}
      # Up is positive in ROS, and the controller counts downwards.
      joint_3: {type: prismatic, min: -0.15, max: 0.0, max_velocity: 1.0, max_acceleration: 6.7, pulses_per_unit: -1365333.0}
      joint_4: {type: revolute, min: -6.28, max: 6.28, max_velocity: 16.0, max_acceleration: 106.7, pulses_per_unit: 39114.0}
