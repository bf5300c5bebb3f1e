# robot_bridge settings for a Yamaha RCX240.
# A setting behind '#' shows its default, if it has one. Remove the '#' to change it.
# Check the file with: robot-bridge doctor --config FILE
/**:
  ros__parameters:

    # ---- The robot
    ## The make and model. Required. One of rcx340, rcx240, yrc, epson, melfa.
    controller: rcx240
    ## The robot's number on the controller.
    # robot: 1
    ## Goes before every joint and frame name.
    # prefix: ''
    ## The joints' names, in the order of the controller's axes.
    joints: [joint_1, joint_2, joint_3, joint_4]
    ## Configure and activate the node when it starts.
    # autostart: true
    ## Refuse all motion and all writes.
    # read_only: false
    ## Allow commands that release brakes, rewrite calibration or erase files.
    # allow_dangerous_commands: false
    ## The speed of a goal that gives none.
    # default_speed: 0.1
    ## A continuous jog stops after this many seconds without a keep-alive.
    # jog_timeout: 0.3
    ## A move that has not ended after this many seconds is stopped.
    # motion_timeout: 300.0
    ## The cycle stops the arm when the node is silent for this many seconds.
    # parent_timeout: 1.0
    ## A stored point that moves may overwrite. Empty: none.
    # scratch_point: ''
    ## A second one, for an arc through a pose. Empty: none.
    # scratch_via_point: ''
    ## Signals to read for ~/io_states beside the cyclic ones.
    # watch_io:
    ## Seconds between readings of watch_io.
    # watch_io_period: 0.5
    ## Refuse joint targets unless joints and kinematics agree with the Cartesian reading.
    # check_geometry: true

    # ---- The link. Take addresses and instances from the controller's or the PLC's own set-up
    ## The bus. Left out, it is the controller's usual one. One of ethernet_ip, slmp, s7, profibus,
    ## modbus_tcp, tcp, serial.
    link.type: slmp
    ## The address of the controller, or of its PLC or gateway.
    link.host: 127.0.0.1
    ## The TCP port that is opened for binary SLMP on the PLC.
    # link.port: 5007
    ## This PC's address on that network. Empty: chosen by the route.
    # link.local_host: ''
    ## The period of the read-update-write cycle.
    # link.cycle_ms: 10.0
    ## The silence after which the link counts as lost.
    # link.timeout_ms: 500.0
    ## Which byte of a 16-bit word comes first in the image. One of auto, little, big.
    # link.byte_order: auto
    ## The PLC's series, as plc-comm-slmp names it.
    # link.plc_profile: 'melsec:iq-r'
    ## The PLC device to which the station's first RY bit is refreshed, such as Y1000.
    # link.ry: ''
    ## The same for RX.
    # link.rx: ''
    ## The same for RWw.
    # link.rww: ''
    ## The same for RWr.
    # link.rwr: ''
    ## The word that takes the heartbeat. Empty: none.
    # link.heartbeat_device: ''
    ## The word that holds the heartbeat's echo. Empty: none.
    # link.echo_device: ''
    ## The word of link faults that holds this station's bit. Empty: none.
    # link.fault_device: ''
    ## That bit. It is 1 while the station is dead.
    # link.fault_bit: 0
    ## The RX bit that asks for the initial handshake; the same RY bit answers. -1: none.
    # link.initial_request_bit: -1

    # ---- The joints. Take limits and speeds from the arm's data sheet, or narrow them to your cell
    ## The kind of joint. One of revolute, prismatic.
    joint.joint_1.type: revolute
    ## The lowest position that a goal may ask for, in rad or m.
    # joint.joint_1.min:
    ## The highest position that a goal may ask for, in rad or m.
    # joint.joint_1.max:
    ## The joint's full speed in rad/s or m/s. 0: not known.
    # joint.joint_1.max_velocity: 0.0
    ## The joint's position, in rad or m, where the controller reads zero.
    # joint.joint_1.offset: 0.0
    ## Yamaha and Omron: pulses per rad or m, negative if they count the other way. 0: not known.
    # joint.joint_1.pulses_per_unit: 0.0
    joint.joint_2.type: revolute
    # joint.joint_2.min:
    # joint.joint_2.max:
    # joint.joint_2.max_velocity: 0.0
    # joint.joint_2.offset: 0.0
    # joint.joint_2.pulses_per_unit: 0.0
    joint.joint_3.type: prismatic
    # joint.joint_3.min:
    # joint.joint_3.max:
    # joint.joint_3.max_velocity: 0.0
    # joint.joint_3.offset: 0.0
    # joint.joint_3.pulses_per_unit: 0.0
    joint.joint_4.type: revolute
    # joint.joint_4.min:
    # joint.joint_4.max:
    # joint.joint_4.max_velocity: 0.0
    # joint.joint_4.offset: 0.0
    # joint.joint_4.pulses_per_unit: 0.0

    # ---- The geometry. 'robot-bridge calibrate' finds it for a Yamaha or Omron SCARA
    ## The arm's build. One of none, scara, six_axis.
    # kinematics.type: none
    ## In m. scara: inner arm, outer arm. six_axis: shoulder height, shoulder offset, upper arm, elbow
    ## offset, forearm, wrist to flange.
    # kinematics.lengths:
    ## How far, in m, check_geometry lets the two readings differ.
    # kinematics.position_tolerance: 0.001
    ## How far, in rad, check_geometry lets the two readings differ.
    # kinematics.angle_tolerance: 0.005

    # ---- The wire trace, for a bug report
    ## Record the traffic with the controller in this file. Empty: none.
    # trace.file: ''
    ## When the trace reaches this size, its older half is dropped.
    # trace.max_megabytes: 32.0

    # ---- The controller's own: see docs/yamaha.md
    ## Seconds that a short command, or a stop, may take.
    # yamaha.command_timeout: 5.0
    ## The arm stands when no axis moves by more than this in 50 ms.
    # yamaha.standstill_pulses: 3
    ## Publish a position that a running move reports. No manual promises one.
    # yamaha.position_while_moving: false
    ## Refuse an RCX340 that answers as an older controller does, and the reverse.
    # yamaha.check_controller: true
    ## RCX240, YRC: hold SI02 high, for SAFE mode.
    # yamaha.service_mode_input: false
    ## RCX240, YRC: the dedicated output, 0 to 15 (SO00 to SO17), that means emergency stop. -1: not known.
    # yamaha.emergency_stop_bit: -1
    ## RCX240, YRC: the dedicated output, 0 to 15 (SO00 to SO17), that means alarm. -1: not known.
    # yamaha.alarm_bit: -1
    ## RCX240, YRC: the dedicated output, 0 to 15 (SO00 to SO17), that means AUTO mode. -1: not known.
    # yamaha.auto_mode_bit: -1
