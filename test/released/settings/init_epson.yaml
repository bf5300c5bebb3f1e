# robot_bridge settings for a Epson RC+.
# A setting behind '#' shows its default, if it has one. Remove the '#' to change it.
# Check the file with: robot-bridge doctor --config FILE
/**:
  ros__parameters:

    # ---- The robot
    ## The make and model. Required. One of rcx340, rcx240, yrc, epson, melfa.
    controller: epson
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
    link.type: ethernet_ip
    ## The address of the controller, or of its PLC or gateway.
    link.host: 127.0.0.1
    ## The controller's TCP port.
    # link.port: 44818
    ## This PC's address on that network. Empty: chosen by the route.
    # link.local_host: ''
    ## The period of the cycle, and the packet interval (RPI).
    # link.cycle_ms: 5.0
    ## The silence after which the link counts as lost. The controller gets the next of cycle_ms times 4,
    ## 8, ... 512.
    # link.timeout_ms: 640.0
    ## Which byte of a 16-bit word comes first in the image. One of auto, little, big.
    # link.byte_order: auto
    ## The assembly instance that this PC writes. See the controller's EDS file.
    # link.output_assembly: 100
    ## The assembly instance that this PC reads. See the controller's EDS file.
    # link.input_assembly: 150
    ## The configuration instance. See the controller's EDS file. 0: name none.
    # link.config_assembly: 1
    ## The controller's packets carry a run/idle header too.
    # link.input_run_idle: false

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
    joint.joint_2.type: revolute
    # joint.joint_2.min:
    # joint.joint_2.max:
    # joint.joint_2.max_velocity: 0.0
    # joint.joint_2.offset: 0.0
    joint.joint_3.type: prismatic
    # joint.joint_3.min:
    # joint.joint_3.max:
    # joint.joint_3.max_velocity: 0.0
    # joint.joint_3.offset: 0.0
    joint.joint_4.type: revolute
    # joint.joint_4.min:
    # joint.joint_4.max:
    # joint.joint_4.max_velocity: 0.0
    # joint.joint_4.offset: 0.0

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

    # ---- The controller's own: see docs/epson.md
    ## The size of the image that this PC writes.
    # epson.output_bytes: 32
    ## The size of the image that this PC reads.
    # epson.input_bytes: 32
    ## The bit of ExtCmdSet in the image that this PC writes.
    # epson.cmd_set_bit: 0
    ## The bit of ExtRespGet in the image that this PC writes.
    # epson.resp_get_bit: 1
    ## The bit of ExtCmdReset in the image that this PC writes.
    # epson.cmd_reset_bit: 2
    ## The word of that image at which ExtCmd0 begins.
    # epson.command_word: 1
    ## How many words of ExtCmd are assigned.
    # epson.command_words: 8
    ## The bit of ExtCmdGet in the image that this PC reads.
    # epson.cmd_get_bit: 0
    ## The bit of ExtRespSet in the image that this PC reads.
    # epson.resp_set_bit: 1
    ## The bit of ExtCmdResult in the image that this PC reads.
    # epson.cmd_result_bit: 2
    ## The bit of ExtError in the image that this PC reads.
    # epson.error_bit: 3
    ## The word of that image at which ExtResp0 begins.
    # epson.response_word: 1
    ## How many words of ExtResp are assigned.
    # epson.response_words: 8
    ## The bit of the remote output EStopOn in the image that this PC reads. -1: not assigned.
    # epson.estop_bit: -1
    ## The bit of the remote output SafeguardOn in the image that this PC reads. -1: not assigned.
    # epson.safeguard_bit: -1
    ## The bit of the remote output Error in the image that this PC reads. -1: not assigned.
    # epson.alarm_bit: -1
    ## The bit of a spare input that ends moves by Till in the image that this PC writes. -1: not assigned.
    # epson.stop_bit: -1
    ## The controller's input number of stop_bit.
    # epson.stop_input: -1
    ## The stored point that return_to_origin goes to. Empty: none.
    # epson.home_point: ''
    ## The highest point number that a file may hold.
    # epson.last_point: 999
    ## enable selects high power. Low power caps every speed.
    # epson.high_power: false
    ## The speed on a line or arc at speed 1, in m/s.
    # epson.tool_speed: 1.0
    ## The same for a move that only turns, in rad/s.
    # epson.tool_turn_speed: 3.0
    ## The longest that the arm takes to brake, in seconds. Nothing is asked meanwhile.
    # epson.stop_time: 0.5
    ## Seconds to wait for any answer but a move's.
    # epson.reply_timeout: 5.0
    ## How long ExtCmdReset stays low: the manual's 30, plus the bus's jitter.
    # epson.reset_hold_ms: 100.0
    ## How long a command's words precede ExtCmdSet. At least one cycle passes.
    # epson.data_lead_ms: 0.0
