# A simulated RCX340 whose arm differs from the shipped one, to try commissioning on.
/**:
  ros__parameters:
    controller: rcx340
    joints: [joint_1, joint_2, joint_3, joint_4]
    link: {host: 127.0.0.2}
    kinematics: {type: scara, lengths: [0.3, 0.25]}
    joint:
      joint_1: {min: -2.3, max: 2.3, max_velocity: 6.0, pulses_per_unit: -208600.0}
      joint_2: {min: -2.6, max: 2.6, max_velocity: 8.0, pulses_per_unit: 162975.0, offset: 0.12}
      joint_3: {type: prismatic, min: -0.2, max: 0.0, max_velocity: 1.0, pulses_per_unit: -819200.0}
      joint_4: {min: -6.28, max: 6.28, max_velocity: 16.0, pulses_per_unit: 52152.0, offset: -0.4}
