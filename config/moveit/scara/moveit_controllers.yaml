# The arm stops at each kept waypoint, so it takes longer than the plan. The bridge has its own motion_timeout.
trajectory_execution:
  execution_duration_monitoring: false

moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager
moveit_simple_controller_manager:
  controller_names: [robot_bridge]
  robot_bridge:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [joint_1, joint_2, joint_3, joint_4]
