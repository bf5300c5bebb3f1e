# For the Pilz planner, in m, rad and s. These are cautious figures, not those of any arm.
cartesian_limits:
  max_trans_vel: 1.0
  max_trans_acc: 2.0
  max_trans_dec: -2.0
  max_rot_vel: 1.5
