# MoveIt draws orientations at random within a goal's tolerance, and a SCARA cannot tilt to them. So KDL takes
# a near miss, and gives up quickly on the rest. epsilon is in rad and in m: a larger one bends Cartesian paths.
arm:
  kinematics_solver: kdl_kinematics_plugin/KDLKinematicsPlugin
  kinematics_solver_timeout: 0.002
  max_solver_iterations: 30
  epsilon: 0.0005
  position_only_ik: false
