# A simulated Epson 400 mm SCARA, on loopback.
# The geometry, the signal map and the input number are the simulator's own: take yours from RC+.
/**:
  ros__parameters:
    controller: epson
    joints: [joint_1, joint_2, joint_3, joint_4]
    scratch_point: P999
    scratch_via_point: P998
    link:
      type: ethernet_ip
      host: 127.0.0.2
      local_host: 127.0.0.1
      cycle_ms: 5
      timeout_ms: 640
    epson:
      home_point: P0
      high_power: true
      stop_bit: 3
      stop_input: 103
      estop_bit: 4
      safeguard_bit: 5
      alarm_bit: 6
      route_point: P800
      report_word: 9
    kinematics:
      type: scara
      lengths: [0.225, 0.175]
    joint:
      joint_1: {type: revolute, min: -2.3, max: 2.3, max_velocity: 6.0, max_acceleration: 40.0}
      joint_2: {type: revolute, min: -2.6, max: 2.6, max_velocity: 8.0, max_acceleration: 53.3}
      joint_3: {type: prismatic, min: -0.15, max: 0.0, max_velocity: 1.0, max_acceleration: 6.7}
      joint_4: {type: revolute, min: -6.28, max: 6.28, max_velocity: 16.0, max_acceleration: 106.7}
