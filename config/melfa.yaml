# A simulated Mitsubishi MELFA with six axes, on loopback.
# The geometry and the limits are the simulator's own: never use them on a real arm.
/**:
  ros__parameters:
    controller: melfa
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    link:
      type: tcp
      host: 127.0.0.1
      port: 10001
      cycle_ms: 5
    melfa:
      program: BRIDGE
      mxt_program: BRIDGEMX
      mxt_gap_ms: 500
      poll_ms: 8
      linear_speed: 1.0
      writable_parameters: [BZR, HANDDLY]
    kinematics:
      type: six_axis
      lengths: [0.35, 0.0, 0.31, -0.05, 0.335, 0.085]
    joint:
      joint_1: {type: revolute, min: -4.18, max: 4.18, max_velocity: 6.0, max_acceleration: 40.0}
      joint_2: {type: revolute, min: -2.09, max: 2.09, max_velocity: 6.0, max_acceleration: 40.0}
      joint_3: {type: revolute, min: 0.0, max: 2.8, max_velocity: 5.0, max_acceleration: 33.3}
      joint_4: {type: revolute, min: -3.49, max: 3.49, max_velocity: 9.0, max_acceleration: 60.0}
      joint_5: {type: revolute, min: -2.09, max: 2.09, max_velocity: 10.0, max_acceleration: 66.7}
      joint_6: {type: revolute, min: -6.28, max: 6.28, max_velocity: 12.0, max_acceleration: 80.0}
