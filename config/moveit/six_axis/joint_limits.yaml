# Positions and velocities come from the URDF. MoveIt also needs accelerations to time a plan; the
# controller uses its own, so these only shape the speeds that the bridge takes from the plan.
default_velocity_scaling_factor: 0.1
default_acceleration_scaling_factor: 0.1
joint_limits:
  joint_1: {has_acceleration_limits: true, max_acceleration: 20.0}
  joint_2: {has_acceleration_limits: true, max_acceleration: 20.0}
  joint_3: {has_acceleration_limits: true, max_acceleration: 20.0}
  joint_4: {has_acceleration_limits: true, max_acceleration: 20.0}
  joint_5: {has_acceleration_limits: true, max_acceleration: 20.0}
  joint_6: {has_acceleration_limits: true, max_acceleration: 20.0}
