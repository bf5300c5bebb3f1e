types:
  msg/Alarm: 565586fb370faf695d46a646adde6b8869c3ffacfdd8f20fe9f9a48aa80af448
  msg/ArmFlags: 9fda308af028dae5d2249fc323be4fdc57bf99ef2b0e93e3cc38a9dc3a06ca7b
  msg/ArmFlags.ANY: '0'
  msg/ArmFlags.RIGHT: '1'
  msg/ArmFlags.LEFT: '2'
  msg/ArmFlags.ABOVE: '1'
  msg/ArmFlags.BELOW: '2'
  msg/ArmFlags.NO_FLIP: '1'
  msg/ArmFlags.FLIP: '2'
  msg/IoStates: aff59e0414f44b1cccfca75e6178721229c9917788614c01ef7e56caa46d2d05
  msg/Point: d6cc2229e6e51520e6042300f6124e81198f3238f54ad5b6b456d904c4a8e126
  msg/Point.JOINTS: '0'
  msg/Point.POSE: '1'
  msg/RobotStatus: 56b4d3e97a229191f594037c87968fcc22b7741a41804a5fa9ae22ef73914819
  msg/RobotStatus.UNKNOWN: '-1'
  msg/RobotStatus.NO: '0'
  msg/RobotStatus.YES: '1'
  msg/RobotStatus.MANUAL: '1'
  msg/RobotStatus.AUTO: '2'
  srv/Command: 47ce975b4e8e2ee5485403401b0325376958a4bb34e3e015ac65cf805fbc5437
  srv/GetAlarms: eda55e6b638a708196272d652f7d6889c9743993a0eb185b3c7b76a90ecffa00
  srv/GetIo: 573b2d96c19a0790cda6d98e784b1a033bbb537017454382861499e559527bd6
  srv/GetPoint: 511b826e1916019f21f5ef694c6e9e358d37447377b92f3009d28ee15b387402
  srv/GetRobotParameter: 30d9e5fabad43215c570ec76b901f0e0420d7bb1f4b788c1f56022f9e5781c0d
  srv/GetVariable: f8bbd8c65cee84d655aee2eea06ef365502f89fbbbfd7429503118e23019bb93
  srv/RunProgram: f85b209fdd995250ff61990ae95113a303172d8f667acb2b23490d09665f0f8c
  srv/SetIo: 8c933f54f725c60b19eeb7eb47aff2dee7833ef6fd45696a4cf1773554eea588
  srv/SetPoint: 62deace02fffa8acf975851b038cb8ddb9e6ff4155e67f3c1dea455e56881aba
  srv/SetRobotParameter: 68546eee47ca3e4e8b5fdf19449dfbc81b103f2c44353f5255f0e2cff08fefe7
  srv/SetSpeed: 1517b4924c612f78129634971e383c212e3c9ed34a54c9fbc3bbf6861622af6d
  srv/SetVariable: d4bee8655ba399be8319907c5db286de362255ca6e462a0a2d5f9d857a624bc2
  srv/TeachPoint: 3d900f9fd4679874ed620584b6fe287f3611a69fa21cb9007fe5f70bd561ae39
  action/Jog: 015bad3606710a375d2a5009e7b2e5c7bbf1718da59e88b6f7daa884e284d2e4
  action/Move: 1f658fbcad1a7ea08d22717de8bbe445dd65365ba9fdb45513ab2b7250dd0886
  action/Move.JOINTS: '0'
  action/Move.POSE: '1'
  action/Move.POINT: '2'
  action/Move.PALLET: '3'
  action/Move.PTP: '0'
  action/Move.LINEAR: '1'
  action/Move.ARCH: '2'
  action/Move.CIRCULAR: '3'
  action/ReturnToOrigin: 6dc67aa7fab9b70af8868a87a7a0f0b889068d93766387e15c3f72b15c229a57
graph:
  action /robot_bridge/follow_joint_trajectory: control_msgs/action/FollowJointTrajectory
  action /robot_bridge/jog: robot_bridge/action/Jog
  action /robot_bridge/move: robot_bridge/action/Move
  action /robot_bridge/return_to_origin: robot_bridge/action/ReturnToOrigin
  publishes /diagnostics: diagnostic_msgs/DiagnosticArray reliable volatile
  publishes /joint_states: sensor_msgs/JointState reliable volatile
  publishes /parameter_events: rcl_interfaces/ParameterEvent reliable volatile
  publishes /robot_bridge/io_states: robot_bridge/IoStates reliable transient_local
  publishes /robot_bridge/joint_states_estimated: sensor_msgs/JointState reliable volatile
  publishes /robot_bridge/status: robot_bridge/RobotStatus reliable transient_local
  publishes /robot_bridge/tool_pose: geometry_msgs/PoseStamped reliable transient_local
  serves /robot_bridge/change_state: lifecycle_msgs/ChangeState
  serves /robot_bridge/command: robot_bridge/Command
  serves /robot_bridge/disable: std_srvs/Trigger
  serves /robot_bridge/enable: std_srvs/Trigger
  serves /robot_bridge/get_alarms: robot_bridge/GetAlarms
  serves /robot_bridge/get_available_states: lifecycle_msgs/GetAvailableStates
  serves /robot_bridge/get_available_transitions: lifecycle_msgs/GetAvailableTransitions
  serves /robot_bridge/get_io: robot_bridge/GetIo
  serves /robot_bridge/get_point: robot_bridge/GetPoint
  serves /robot_bridge/get_robot_parameter: robot_bridge/GetRobotParameter
  serves /robot_bridge/get_state: lifecycle_msgs/GetState
  serves /robot_bridge/get_transition_graph: lifecycle_msgs/GetAvailableTransitions
  serves /robot_bridge/get_variable: robot_bridge/GetVariable
  serves /robot_bridge/reset_alarm: std_srvs/Trigger
  serves /robot_bridge/run_program: robot_bridge/RunProgram
  serves /robot_bridge/set_io: robot_bridge/SetIo
  serves /robot_bridge/set_point: robot_bridge/SetPoint
  serves /robot_bridge/set_robot_parameter: robot_bridge/SetRobotParameter
  serves /robot_bridge/set_speed: robot_bridge/SetSpeed
  serves /robot_bridge/set_variable: robot_bridge/SetVariable
  serves /robot_bridge/stop: std_srvs/Trigger
  serves /robot_bridge/teach_point: robot_bridge/TeachPoint
  subscribes /robot_bridge/jog_keepalive: std_msgs/Empty best_effort volatile
settings:
  rcx340 rcx240 yrc epson / ethernet_ip slmp s7 profibus modbus_tcp:
    controller: {type: str, default: '', choices: [rcx340, rcx240, yrc, epson, melfa]}
    robot: {type: int, default: 1, low: 1, high: 4}
    prefix: {type: str, default: ''}
    joints: {type: 'str[]', default: []}
    autostart: {type: bool, default: true}
    read_only: {type: bool, default: false}
    allow_dangerous_commands: {type: bool, default: false}
    default_speed: {type: float, default: 0.1, low: 0.01, high: 1}
    jog_timeout: {type: float, default: 0.3, low: 0.02, high: 5}
    motion_timeout: {type: float, default: 300.0, low: 0.1, high: 86400}
    parent_timeout: {type: float, default: 1.0, low: 0.2, high: 60}
    scratch_point: {type: str, default: ''}
    scratch_via_point: {type: str, default: ''}
    watch_io: {type: 'str[]', default: []}
    watch_io_period: {type: float, default: 0.5, low: 0.01, high: 3600}
    check_geometry: {type: bool, default: true}
    joint.j.type: {type: str, default: revolute, choices: [revolute, prismatic]}
    joint.j.min: {type: float, default: -.inf}
    joint.j.max: {type: float, default: .inf}
    joint.j.max_velocity: {type: float, default: 0.0, low: 0}
    joint.j.offset: {type: float, default: 0.0}
    joint.j.pulses_per_unit: {type: float, default: 0.0}
    kinematics.type: {type: str, default: none, choices: [none, scara, six_axis]}
    kinematics.lengths: {type: 'float[]', default: [], low: -10, high: 10}
    kinematics.position_tolerance: {type: float, default: 0.001, low: 1.0e-06, high: 1}
    kinematics.angle_tolerance: {type: float, default: 0.005, low: 1.0e-06, high: 1}
    link.type: {type: str, default: '', choices: [ethernet_ip, slmp, s7, profibus, modbus_tcp, tcp, serial]}
    link.host: {type: str, default: 127.0.0.1}
    link.local_host: {type: str, default: ''}
    link.byte_order: {type: str, default: auto, choices: [auto, little, big]}
    trajectory.deviation_rad: {type: float, default: 0.01, low: 0, high: 1}
    trajectory.deviation_m: {type: float, default: 0.001, low: 0, high: 1}
    trajectory.goal_tolerance_rad: {type: float, default: 0.005, low: 1.0e-06, high: 1}
    trajectory.goal_tolerance_m: {type: float, default: 0.0005, low: 1.0e-06, high: 1}
    trajectory.start_tolerance_rad: {type: float, default: 0.02, low: 1.0e-06, high: 1}
    trajectory.start_tolerance_m: {type: float, default: 0.002, low: 1.0e-06, high: 1}
    trace.file: {type: str, default: ''}
    trace.max_megabytes: {type: float, default: 32.0, low: 0.1, high: 1000}
    sim.ramp_time: {type: float, default: 0.15, low: 0.001, high: 10}
    sim.tool_speed: {type: float, default: 1.0, low: 0.01, high: 10}
  melfa / tcp serial:
    controller: {type: str, default: '', choices: [rcx340, rcx240, yrc, epson, melfa]}
    robot: {type: int, default: 1, low: 1, high: 4}
    prefix: {type: str, default: ''}
    joints: {type: 'str[]', default: []}
    autostart: {type: bool, default: true}
    read_only: {type: bool, default: false}
    allow_dangerous_commands: {type: bool, default: false}
    default_speed: {type: float, default: 0.1, low: 0.01, high: 1}
    jog_timeout: {type: float, default: 0.3, low: 0.02, high: 5}
    motion_timeout: {type: float, default: 300.0, low: 0.1, high: 86400}
    parent_timeout: {type: float, default: 1.0, low: 0.2, high: 60}
    scratch_point: {type: str, default: ''}
    scratch_via_point: {type: str, default: ''}
    watch_io: {type: 'str[]', default: []}
    watch_io_period: {type: float, default: 0.5, low: 0.01, high: 3600}
    check_geometry: {type: bool, default: true}
    joint.j.type: {type: str, default: revolute, choices: [revolute, prismatic]}
    joint.j.min: {type: float, default: -.inf}
    joint.j.max: {type: float, default: .inf}
    joint.j.max_velocity: {type: float, default: 0.0, low: 0}
    joint.j.offset: {type: float, default: 0.0}
    joint.j.pulses_per_unit: {type: float, default: 0.0}
    kinematics.type: {type: str, default: none, choices: [none, scara, six_axis]}
    kinematics.lengths: {type: 'float[]', default: [], low: -10, high: 10}
    kinematics.position_tolerance: {type: float, default: 0.001, low: 1.0e-06, high: 1}
    kinematics.angle_tolerance: {type: float, default: 0.005, low: 1.0e-06, high: 1}
    link.type: {type: str, default: '', choices: [ethernet_ip, slmp, s7, profibus, modbus_tcp, tcp, serial]}
    link.host: {type: str, default: 127.0.0.1}
    link.local_host: {type: str, default: ''}
    link.byte_order: {type: str, default: auto, choices: [auto, little, big]}
    trajectory.deviation_rad: {type: float, default: 0.01, low: 0, high: 1}
    trajectory.deviation_m: {type: float, default: 0.001, low: 0, high: 1}
    trajectory.goal_tolerance_rad: {type: float, default: 0.005, low: 1.0e-06, high: 1}
    trajectory.goal_tolerance_m: {type: float, default: 0.0005, low: 1.0e-06, high: 1}
    trajectory.start_tolerance_rad: {type: float, default: 0.02, low: 1.0e-06, high: 1}
    trajectory.start_tolerance_m: {type: float, default: 0.002, low: 1.0e-06, high: 1}
    trace.file: {type: str, default: ''}
    trace.max_megabytes: {type: float, default: 32.0, low: 0.1, high: 1000}
    sim.ramp_time: {type: float, default: 0.15, low: 0.001, high: 10}
    sim.tool_speed: {type: float, default: 1.0, low: 0.01, high: 10}
    link.cycle_ms: {type: float, default: 10.0, low: 1, high: 1000}
    link.timeout_ms: {type: float, default: 2000.0, low: 10, high: 60000}
    melfa.slot: {type: int, default: 1, low: 1, high: 32}
    melfa.program: {type: str, default: ''}
    melfa.terminator: {type: str, default: cr, choices: [cr, crlf, none]}
    melfa.encoding: {type: str, default: cp932, choices: [cp932, cp1252, utf-8]}
    melfa.answer_gap_ms: {type: float, default: 150.0, low: 1, high: 5000}
    melfa.pacing_ms: {type: float, default: 0.0, low: 0, high: 1000}
    melfa.program_pacing_ms: {type: float, default: 100.0, low: 0, high: 1000}
    melfa.linear_speed: {type: float, default: 0.25, low: 0.001, high: 10}
    melfa.start_timeout: {type: float, default: 1.0, low: 0.05, high: 60}
    melfa.settle_timeout: {type: float, default: 5.0, low: 0.1, high: 60}
    melfa.arrival_tolerance: {type: float, default: 0.05, low: 0.02, high: 5}
    melfa.writable_parameters: {type: 'str[]', default: [BZR]}
    sim.terminator: {type: str, default: cr, choices: [cr, crlf, none]}
    sim.split_answers: {type: bool, default: false}
    sim.old_controller: {type: bool, default: false}
    sim.five_axes: {type: bool, default: false}
    sim.start_delay: {type: float, default: 0.05, low: 0, high: 10}
    sim.errors_latch: {type: bool, default: true}
  rcx340 rcx240 yrc epson / ethernet_ip:
    link.port: {type: int, default: 44818, low: 1, high: 65535}
    link.cycle_ms: {type: float, default: 5.0, low: 1, high: 1000}
    link.timeout_ms: {type: float, default: 640.0, low: 10, high: 60000}
    link.output_assembly: {type: int, default: 100, low: 1, high: 65535}
    link.input_assembly: {type: int, default: 150, low: 1, high: 65535}
    link.config_assembly: {type: int, default: 1, low: 0, high: 65535}
    link.input_run_idle: {type: bool, default: false}
  rcx340 rcx240 yrc / ethernet_ip slmp s7 profibus modbus_tcp:
    yamaha.command_timeout: {type: float, default: 5.0, low: 0.1, high: 120}
    yamaha.standstill_pulses: {type: int, default: 3, low: 0, high: 1000}
    yamaha.position_while_moving: {type: bool, default: false}
    yamaha.check_controller: {type: bool, default: true}
    yamaha.service_mode_input: {type: bool, default: false}
    yamaha.emergency_stop_bit: {type: int, default: -1, low: -1, high: 15}
    yamaha.alarm_bit: {type: int, default: -1, low: -1, high: 15}
    yamaha.auto_mode_bit: {type: int, default: -1, low: -1, high: 15}
    sim.byte_order: {type: str, default: auto, choices: [auto, little, big]}
    sim.position_while_moving: {type: bool, default: false}
    sim.stop_raises_alarm: {type: bool, default: false}
    sim.stop_reported_early: {type: bool, default: true}
    sim.speeds_multiply: {type: bool, default: true}
    sim.boots_before_host: {type: bool, default: false}
    sim.mode: {type: str, default: auto, choices: [auto, manual]}
    sim.move_needs_auto: {type: bool, default: true}
    sim.display_unit: {type: str, default: pulse, choices: [pulse, mm, tool]}
    sim.mark_axes: {type: 'int[]', default: [], low: 1, high: 6}
    sim.absolute_axes: {type: 'int[]', default: [], low: 1, high: 6}
    sim.robots: {type: int, default: 1, low: 1, high: 4}
  rcx340 rcx240 yrc epson / slmp:
    link.port: {type: int, default: 5007, low: 1, high: 65535}
    link.plc_profile: {type: str, default: 'melsec:iq-r'}
    link.ry: {type: str, default: ''}
    link.rx: {type: str, default: ''}
    link.rww: {type: str, default: ''}
    link.rwr: {type: str, default: ''}
    link.heartbeat_device: {type: str, default: ''}
    link.echo_device: {type: str, default: ''}
    link.fault_device: {type: str, default: ''}
    link.fault_bit: {type: int, default: 0, low: 0, high: 15}
    link.initial_request_bit: {type: int, default: -1, low: -1, high: 127}
  rcx340 rcx240 yrc epson / slmp s7 profibus modbus_tcp:
    link.cycle_ms: {type: float, default: 10.0, low: 1, high: 1000}
    link.timeout_ms: {type: float, default: 500.0, low: 10, high: 60000}
  rcx340 rcx240 yrc epson / s7:
    link.port: {type: int, default: 102, low: 1, high: 65535}
    link.rack: {type: int, default: 0, low: 0, high: 7}
    link.slot: {type: int, default: 1, low: 0, high: 31}
    link.data_block: {type: int, default: 0, low: 0, high: 65535}
    link.output_offset: {type: int, default: 0, low: 0, high: 65535}
    link.input_offset: {type: int, default: 64, low: 0, high: 65535}
    link.heartbeat_offset: {type: int, default: -1, low: -1, high: 65535}
    link.echo_offset: {type: int, default: -1, low: -1, high: 65535}
    link.fault_offset: {type: int, default: -1, low: -1, high: 65535}
  rcx340 rcx240 yrc epson / profibus:
    link.port: {type: int, default: 0, low: 0, high: 65535}
    link.device: {type: str, default: ''}
    link.baud_rate: {type: int, default: 187500, low: 19200, high: 12000000}
    link.master_address: {type: int, default: 2, low: 0, high: 125}
    link.station: {type: int, default: 3, low: 0, high: 125}
    link.gsd: {type: str, default: ''}
    link.modules: {type: 'str[]', default: []}
    link.ident_number: {type: int, default: 0, low: 0, high: 65535}
    link.config_bytes: {type: 'int[]', default: [], low: 0, high: 255}
  melfa / serial:
    link.port: {type: int, default: 0, low: 0, high: 65535}
    link.device: {type: str, default: ''}
    link.baud_rate: {type: int, default: 9600, low: 300, high: 921600}
    link.data_bits: {type: int, default: 8, low: 7, high: 8}
    link.parity: {type: str, default: even, choices: [none, even, odd]}
    link.stop_bits: {type: int, default: 2, low: 1, high: 2}
  rcx340 rcx240 yrc epson / modbus_tcp:
    link.port: {type: int, default: 502, low: 1, high: 65535}
    link.unit: {type: int, default: 1, low: 0, high: 255}
    link.output_register: {type: int, default: 0, low: 0, high: 65535}
    link.input_register: {type: int, default: 256, low: 0, high: 65535}
    link.input_table: {type: str, default: holding, choices: [holding, input]}
    link.heartbeat_register: {type: int, default: -1, low: -1, high: 65535}
    link.echo_register: {type: int, default: -1, low: -1, high: 65535}
    link.fault_register: {type: int, default: -1, low: -1, high: 65535}
  epson / ethernet_ip slmp s7 profibus modbus_tcp:
    epson.output_bytes: {type: int, default: 32, low: 4, high: 256}
    epson.input_bytes: {type: int, default: 32, low: 8, high: 256}
    epson.cmd_set_bit: {type: int, default: 0, low: 0, high: 2047}
    epson.resp_get_bit: {type: int, default: 1, low: 0, high: 2047}
    epson.cmd_reset_bit: {type: int, default: 2, low: 0, high: 2047}
    epson.command_word: {type: int, default: 1, low: 0, high: 127}
    epson.command_words: {type: int, default: 8, low: 3, high: 8}
    epson.cmd_get_bit: {type: int, default: 0, low: 0, high: 2047}
    epson.resp_set_bit: {type: int, default: 1, low: 0, high: 2047}
    epson.cmd_result_bit: {type: int, default: 2, low: 0, high: 2047}
    epson.error_bit: {type: int, default: 3, low: 0, high: 2047}
    epson.response_word: {type: int, default: 1, low: 0, high: 127}
    epson.response_words: {type: int, default: 8, low: 3, high: 8}
    epson.estop_bit: {type: int, default: -1, low: -1, high: 2047}
    epson.safeguard_bit: {type: int, default: -1, low: -1, high: 2047}
    epson.alarm_bit: {type: int, default: -1, low: -1, high: 2047}
    epson.stop_bit: {type: int, default: -1, low: -1, high: 2047}
    epson.stop_input: {type: int, default: -1, low: -1, high: 65535}
    epson.home_point: {type: str, default: ''}
    epson.last_point: {type: int, default: 999, low: 0, high: 65535}
    epson.high_power: {type: bool, default: false}
    epson.tool_speed: {type: float, default: 1.0, low: 0.01, high: 10}
    epson.tool_turn_speed: {type: float, default: 3.0, low: 0.01, high: 17}
    epson.stop_time: {type: float, default: 0.5, low: 0.05, high: 10}
    epson.reply_timeout: {type: float, default: 5.0, low: 0.1, high: 120}
    epson.reset_hold_ms: {type: float, default: 100.0, low: 30, high: 5000}
    epson.data_lead_ms: {type: float, default: 0.0, low: 0, high: 1000}
    sim.scan_ms: {type: float, default: 2.0, low: 0.1, high: 500}
    sim.answers_in_error: {type: bool, default: false}
    sim.speeds_survive_abort: {type: bool, default: false}
    sim.motor_survives_abort: {type: bool, default: true}
    sim.inputs_drop_with_link: {type: bool, default: false}
    sim.memory_bit_commands_swapped: {type: bool, default: false}
  melfa / tcp:
    link.port: {type: int, default: 10001, low: 1, high: 65535}
commands:
  robot-bridge: command
  robot-bridge init: command
  robot-bridge init <1>: {type: choice, choices: [rcx340, rcx240, yrc, epson, melfa], required: true}
  robot-bridge init <2>: {type: path, default: robot.yaml}
  robot-bridge init --host: {type: string}
  robot-bridge init --link: {type: choice, choices: [ethernet_ip, slmp, s7, profibus, modbus_tcp, tcp, serial]}
  robot-bridge init --arm: {type: choice, choices: [scara, six_axis, five_axis, xy, xyz, xyzr]}
  robot-bridge init --set: {type: string, multiple: true}
  robot-bridge init --force: {type: flag, default: false}
  robot-bridge init --json: {type: flag, default: false}
  robot-bridge doctor: command
  robot-bridge doctor --config: {type: string, required: true}
  robot-bridge doctor --set: {type: string, multiple: true}
  robot-bridge doctor --json: {type: flag, default: false}
  robot-bridge doctor --yes: {type: flag, default: false}
  robot-bridge doctor -y: {type: flag, default: false}
  robot-bridge calibrate: command
  robot-bridge calibrate --config: {type: string, required: true}
  robot-bridge calibrate --set: {type: string, multiple: true}
  robot-bridge calibrate --record: {type: path}
  robot-bridge calibrate --poses: {type: path}
  robot-bridge calibrate --dry-run: {type: flag, default: false}
  robot-bridge calibrate --json: {type: flag, default: false}
  robot-bridge calibrate --yes: {type: flag, default: false}
  robot-bridge calibrate -y: {type: flag, default: false}
  robot-bridge status: command
  robot-bridge status --config: {type: string, required: true}
  robot-bridge status --set: {type: string, multiple: true}
  robot-bridge status --watch: {type: flag}
  robot-bridge status --once: {type: flag}
  robot-bridge status --json: {type: flag, default: false}
  robot-bridge status --yes: {type: flag, default: false}
  robot-bridge status -y: {type: flag, default: false}
  robot-bridge call: command
  robot-bridge call <1>: {type: string, required: true}
  robot-bridge call <2>: {type: string, values: -1}
  robot-bridge call --config: {type: string, required: true}
  robot-bridge call --set: {type: string, multiple: true}
  robot-bridge call --enable: {type: flag, default: false}
  robot-bridge call --home: {type: flag, default: false}
  robot-bridge call --yes: {type: flag, default: false}
  robot-bridge call -y: {type: flag, default: false}
  robot-bridge call --json: {type: flag, default: false}
  robot-bridge move: command
  robot-bridge move <1>: {type: string, required: true, values: -1}
  robot-bridge move --config: {type: string, required: true}
  robot-bridge move --set: {type: string, multiple: true}
  robot-bridge move --enable: {type: flag, default: false}
  robot-bridge move --home: {type: flag, default: false}
  robot-bridge move --yes: {type: flag, default: false}
  robot-bridge move -y: {type: flag, default: false}
  robot-bridge move --speed: {type: float, default: 0.0}
  robot-bridge move --relative: {type: flag, default: false}
  robot-bridge move --json: {type: flag, default: false}
  robot-bridge jog: command
  robot-bridge jog --config: {type: string, required: true}
  robot-bridge jog --set: {type: string, multiple: true}
  robot-bridge jog --enable: {type: flag, default: false}
  robot-bridge jog --home: {type: flag, default: false}
  robot-bridge jog --yes: {type: flag, default: false}
  robot-bridge jog -y: {type: flag, default: false}
  robot-bridge jog --speed: {type: float, default: 0.0}
  robot-bridge points: command
  robot-bridge points export: command
  robot-bridge points export <1>: {type: path, required: true}
  robot-bridge points export --config: {type: string, required: true}
  robot-bridge points export --set: {type: string, multiple: true}
  robot-bridge points export --range: {type: string}
  robot-bridge points export --json: {type: flag, default: false}
  robot-bridge points export --yes: {type: flag, default: false}
  robot-bridge points export -y: {type: flag, default: false}
  robot-bridge points import: command
  robot-bridge points import <1>: {type: path, required: true}
  robot-bridge points import --config: {type: string, required: true}
  robot-bridge points import --set: {type: string, multiple: true}
  robot-bridge points import --dry-run: {type: flag, default: false}
  robot-bridge points import --decimal: {type: choice, choices: [point, comma]}
  robot-bridge points import --json: {type: flag, default: false}
  robot-bridge points import --yes: {type: flag, default: false}
  robot-bridge points import -y: {type: flag, default: false}
  robot-bridge backup: command
  robot-bridge backup <1>: {type: path, required: true}
  robot-bridge backup --config: {type: string, required: true}
  robot-bridge backup --set: {type: string, multiple: true}
  robot-bridge backup --range: {type: string}
  robot-bridge backup --json: {type: flag, default: false}
  robot-bridge backup --yes: {type: flag, default: false}
  robot-bridge backup -y: {type: flag, default: false}
  robot-bridge restore: command
  robot-bridge restore <1>: {type: path, required: true}
  robot-bridge restore --config: {type: string, required: true}
  robot-bridge restore --set: {type: string, multiple: true}
  robot-bridge restore --dry-run: {type: flag, default: false}
  robot-bridge restore --only: {type: choice, choices: [program, point, variable, parameter], multiple: true}
  robot-bridge restore --skip: {type: string, multiple: true}
  robot-bridge restore --json: {type: flag, default: false}
  robot-bridge restore --yes: {type: flag, default: false}
  robot-bridge restore -y: {type: flag, default: false}
  robot-bridge trace: command
  robot-bridge trace replay: command
  robot-bridge trace replay <1>: {type: path, required: true}
  robot-bridge trace replay --json: {type: flag, default: false}
  robot-bridge trace show: command
  robot-bridge trace show <1>: {type: path, required: true}
  robot-bridge trace show --json: {type: flag, default: false}
  robot-bridge commands: command
  robot-bridge commands <1>: {type: choice, choices: [rcx340, rcx240, yrc, epson, melfa], required: true}
  robot-bridge commands --json: {type: flag, default: false}
  robot-bridge commands --markdown: {type: flag, default: false}
  robot-bridge node: command
  robot-bridge node <1>: {type: unprocessed, values: -1}
  robot-bridge sim: command
  robot-bridge sim --config: {type: string, required: true}
  robot-bridge sim --set: {type: string, multiple: true}
  robot-bridge demo: command
  robot-bridge demo <1>: {type: choice, default: rcx340, choices: [rcx340, rcx240, yrc, epson, melfa]}
launch_arguments:
  bridge.launch.py controller: ''
  bridge.launch.py config: ''
  bridge.launch.py host: ''
  bridge.launch.py namespace: ''
  bridge.launch.py prefix: ''
  bridge.launch.py sim: 'false'
  bridge.launch.py robot_state_publisher: 'true'
  bridge.launch.py urdf: ''
  bridge.launch.py estimated_tf: 'false'
  bridge.launch.py rviz: 'false'
  cell.launch.py left: rcx340
  cell.launch.py right: melfa
  demo.launch.py rviz: 'true'
python:
  Robot: Robot
  robot.Robot: [settings, on_event=None, '*', can_stop=...]
  robot.Robot.settings: attribute
  robot.Robot.status: attribute
  robot.Robot.joints: attribute
  robot.Robot.pose: attribute
  robot.Robot.from_file: [path, overrides=None]
  robot.Robot.__enter__: []
  robot.Robot.__exit__: ['*_']
  robot.Robot.wait_connected: [timeout=15.0]
  robot.Robot.wait_first_attempt: []
  robot.Robot.close: []
  robot.Robot.submit: [request]
  robot.Robot.submit_stop: []
  robot.Robot.run: [request]
  robot.Robot.stop: []
  robot.Robot.enable: []
  robot.Robot.disable: []
  robot.Robot.reset_alarm: []
  robot.Robot.move: [target, 'path=<Path.PTP: 0>', '*', speed=0.0, relative=False, via=None, arch_z=0.0]
  robot.Robot.jog: [axis, direction, '*', step=0.0, speed=0.0]
  robot.Robot.keep_jogging: []
  robot.Robot.return_to_origin: [joints=()]
  robot.Robot.run_program: [name, '*', repeat=False]
  robot.Robot.identify: []
  robot.Robot.get_alarms: [count=10]
  robot.Robot.set_speed: [speed]
  robot.Robot.get_point: [name]
  robot.Robot.set_point: [name, point]
  robot.Robot.teach_point: [name]
  robot.Robot.get_variable: [name]
  robot.Robot.set_variable: [name, value]
  robot.Robot.get_parameter: [name, joint='']
  robot.Robot.set_parameter: [name, value, joint='']
  robot.Robot.get_io: [name]
  robot.Robot.set_io: [name, value]
  robot.Robot.list_programs: []
  robot.Robot.read_program: [name]
  robot.Robot.write_program: [name, lines]
  robot.Robot.command: [name, '**arguments']
  robot.check_usable: [settings]
  model.Joints: object
  model.Value: object
  model.CARTESIAN_AXES: object
  model.CONNECTING: Connecting.
  model.Mode: {UNKNOWN: -1, MANUAL: 1, AUTO: 2}
  model.Path: {PTP: 0, LINEAR: 1, ARCH: 2, CIRCULAR: 3}
  model.Hand: {ANY: 0, RIGHT: 1, LEFT: 2}
  model.Elbow: {ANY: 0, ABOVE: 1, BELOW: 2}
  model.Wrist: {ANY: 0, NO_FLIP: 1, FLIP: 2}
  model.ArmFlags: ['hand=<Hand.ANY: 0>', 'elbow=<Elbow.ANY: 0>', 'wrist=<Wrist.ANY: 0>', turns=()]
  model.Pose: [position, 'orientation=(0.0, 0.0, 0.0, 1.0)', 'flags=ArmFlags(hand=<Hand.ANY: 0>, elbow=<Elbow.ANY: 0>, wrist=<Wrist.ANY: 0>, turns=())']
  model.Point: [value, comment='']
  model.PalletCell: [pallet, cell]
  model.Motion: [target, path, speed, via=None, arch_z=0.0, relative=False]
  model.Status: [connected=False, e_stopped=None, drives_powered=None, homed=None, in_motion=None, motion_possible=None, in_error=None, program_running=None, 'mode=<Mode.UNKNOWN: -1>', alarm_code='', alarm_text='', link_problem='']
  model.Alarm: [code, text]
  model.Identity: [model='', version='', axes=None, byte_order='', other_controller='']
  model.JointReading: [positions, sampled]
  model.PoseReading: [pose, sampled]
  model.IoReading: [values, sampled]
  model.MotionStarted: [target, speed, started]
  model.CycleReport: [cycles, worst_lateness, queued, connections, link]
  model.Notice: [text, is_problem=True]
  model.Event: object
  errors.RobotBridgeError: class
  errors.SettingsError: class
  errors.SettingsError is a RobotBridgeError: true
  errors.InvalidRequest: class
  errors.InvalidRequest is a RobotBridgeError: true
  errors.Unsupported: class
  errors.Unsupported is a RobotBridgeError: true
  errors.Refused: class
  errors.Refused is a RobotBridgeError: true
  errors.Busy: class
  errors.Busy is a Refused: true
  errors.Busy is a RobotBridgeError: true
  errors.ControllerError: [message, code='']
  errors.ControllerError is a RobotBridgeError: true
  errors.ControllerError.code: attribute
  errors.NotFound: [message, code='']
  errors.NotFound is a ControllerError: true
  errors.NotFound is a RobotBridgeError: true
  errors.NotFound.code: attribute
  errors.Stopped: class
  errors.Stopped is a RobotBridgeError: true
  errors.ToleranceViolated: class
  errors.ToleranceViolated is a RobotBridgeError: true
  errors.OutcomeUnknown: class
  errors.OutcomeUnknown is a RobotBridgeError: true
  errors.LinkError: class
  errors.LinkError is a RobotBridgeError: true
  errors.ProtocolError: class
  errors.ProtocolError is a LinkError: true
  errors.ProtocolError is a RobotBridgeError: true
  errors.suggestion: [word, known]
  cycle.requests.MAX_TEXT: 255
  cycle.requests.MAX_ALARMS: 100
  cycle.requests.MAX_PROGRAM_LINES: 32767
  cycle.requests.Request: class
  cycle.requests.Request.usual_effect: attribute
  cycle.requests.Request.stops_first: attribute
  cycle.requests.Request.is_bulk: attribute
  cycle.requests.Request.effect: [settings]
  cycle.requests.Request.admit: [settings]
  cycle.requests.Request.check: [settings]
  cycle.requests.Request.runs_beside_motion: [driver]
  cycle.requests.Request.run: [driver]
  cycle.requests.Enable: []
  cycle.requests.Enable.run: [driver]
  cycle.requests.Disable: []
  cycle.requests.Disable.stops_first: attribute
  cycle.requests.Disable.run: [driver]
  cycle.requests.ResetAlarm: []
  cycle.requests.ResetAlarm.run: [driver]
  cycle.requests.Identify: []
  cycle.requests.Identify.usual_effect: attribute
  cycle.requests.Identify.run: [driver]
  cycle.requests.GetAlarms: [count]
  cycle.requests.GetAlarms.usual_effect: attribute
  cycle.requests.GetAlarms.check: [settings]
  cycle.requests.GetAlarms.run: [driver]
  cycle.requests.SetSpeed: [speed]
  cycle.requests.SetSpeed.check: [settings]
  cycle.requests.SetSpeed.run: [driver]
  cycle.requests.GetPoint: [name]
  cycle.requests.GetPoint.usual_effect: attribute
  cycle.requests.GetPoint.run: [driver]
  cycle.requests.SetPoint: [name, point]
  cycle.requests.SetPoint.check: [settings]
  cycle.requests.SetPoint.run: [driver]
  cycle.requests.TeachPoint: [name]
  cycle.requests.TeachPoint.run: [driver]
  cycle.requests.GetVariable: [name]
  cycle.requests.GetVariable.usual_effect: attribute
  cycle.requests.GetVariable.run: [driver]
  cycle.requests.SetVariable: [name, value]
  cycle.requests.SetVariable.check: [settings]
  cycle.requests.SetVariable.run: [driver]
  cycle.requests.GetParameter: [name, joint='']
  cycle.requests.GetParameter.usual_effect: attribute
  cycle.requests.GetParameter.run: [driver]
  cycle.requests.SetParameter: [name, value, joint='']
  cycle.requests.SetParameter.check: [settings]
  cycle.requests.SetParameter.run: [driver]
  cycle.requests.GetIo: [name]
  cycle.requests.GetIo.usual_effect: attribute
  cycle.requests.GetIo.runs_beside_motion: [driver]
  cycle.requests.GetIo.run: [driver]
  cycle.requests.SetIo: [name, value]
  cycle.requests.SetIo.runs_beside_motion: [driver]
  cycle.requests.SetIo.run: [driver]
  cycle.requests.ListPrograms: []
  cycle.requests.ListPrograms.usual_effect: attribute
  cycle.requests.ListPrograms.runs_beside_motion: [driver]
  cycle.requests.ListPrograms.run: [driver]
  cycle.requests.ReadProgram: [name]
  cycle.requests.ReadProgram.usual_effect: attribute
  cycle.requests.ReadProgram.runs_beside_motion: [driver]
  cycle.requests.ReadProgram.run: [driver]
  cycle.requests.WriteProgram: [name, lines]
  cycle.requests.WriteProgram.check: [settings]
  cycle.requests.WriteProgram.run: [driver]
  cycle.requests.Command: [name, arguments=<factory>]
  cycle.requests.Command.effect: [settings]
  cycle.requests.Command.check: [settings]
  cycle.requests.Command.run: [driver]
  cycle.motions.Target: object
  cycle.motions.Move: [target, 'path=<Path.PTP: 0>', speed=0.0, relative=False, via=None, arch_z=0.0]
  cycle.motions.Move.usual_effect: attribute
  cycle.motions.Move.check: [settings]
  cycle.motions.Move.run: [driver]
  cycle.motions.Jog: [axis, direction, speed=0.0, step=0.0]
  cycle.motions.Jog.effect: [settings]
  cycle.motions.Jog.check: [settings]
  cycle.motions.Jog.runs_beside_motion: [driver]
  cycle.motions.Jog.run: [driver]
  cycle.motions.ReturnToOrigin: [joints=()]
  cycle.motions.ReturnToOrigin.usual_effect: attribute
  cycle.motions.ReturnToOrigin.check: [settings]
  cycle.motions.ReturnToOrigin.run: [driver]
  cycle.motions.RunProgram: [name, repeat=False]
  cycle.motions.RunProgram.usual_effect: attribute
  cycle.motions.RunProgram.run: [driver]
  settings.file.MAX_BYTES: 1000000
  settings.file.MARKER: ros__parameters
  settings.file.OUR_NODE: object
  settings.file.load_settings: [path, overrides=None]
  settings.file.read_values: [path]
  settings.file.is_for_any_node: [path]
  settings.file.write_values: [path, values]
  settings.file.parse_assignments: [assignments]
  settings.file.read_bytes: [path]
  settings.file.our_sections: [node, names=()]
  description.robot_description: [settings, own_file='']
  launching.launch_settings: ['*', controller, config, host, prefix, sim, folder]
  resources.share_path: ['*parts']
  sim.simulator.Simulator: [settings]
  sim.simulator.Simulator.settings: attribute
  sim.simulator.Simulator.port: attribute
  sim.simulator.Simulator.__enter__: []
  sim.simulator.Simulator.__exit__: ['*_']
  sim.simulator.Simulator.paused: []
  sim.simulator.Simulator.plug_in: []
  sim.simulator.Simulator.unplug: []
  sim.simulator.Simulator.restart: []
  simulated rcx340: {inject_alarm: [], set_emergency_stop: [pressed], set_pendant: [in_control], allow_jogging: [allowed], clear_alarm_at_pendant: [], restart: [], violations: list}
  simulated rcx340 arm: {position: tuple, pose: Pose, moving: bool, starts: int, trail: deque}
  simulated rcx240: {inject_alarm: [], set_emergency_stop: [pressed], set_pendant: [in_control], allow_jogging: [allowed], clear_alarm_at_pendant: [], restart: [], violations: list}
  simulated rcx240 arm: {position: tuple, pose: Pose, moving: bool, starts: int, trail: deque}
  simulated yrc: {inject_alarm: [], set_emergency_stop: [pressed], set_pendant: [in_control], allow_jogging: [allowed], clear_alarm_at_pendant: [], restart: [], violations: list}
  simulated yrc arm: {position: tuple, pose: Pose, moving: bool, starts: int, trail: deque}
  simulated epson: {inject_alarm: [], set_emergency_stop: [pressed], set_pendant: [in_control], allow_jogging: [allowed], clear_alarm_at_pendant: [], restart: [], violations: list}
  simulated epson arm: {position: tuple, pose: Pose, moving: bool, starts: int, trail: deque}
  simulated melfa: {inject_alarm: [], set_emergency_stop: [pressed], set_pendant: [in_control], allow_jogging: [allowed], clear_alarm_at_pendant: [], restart: [], violations: list}
  simulated melfa arm: {position: tuple, pose: Pose, moving: bool, starts: int, trail: deque}
