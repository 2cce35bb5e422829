# The UR5e and 2F-85 at a deep tote, with a raised and turned bin: run `clear` with source=tote.
version: 1
packages: [../../../shared/data/robots]
arm:
  driver: sim
  model: ../../../shared/data/robots/ur_description/urdf/ur.urdf.xacro
  xacro: {ur_type: ur5e, name: ur}
hand:
  driver: sim
  model: ../../../shared/data/robots/robotiq_description/urdf/robotiq_2f_85_gripper.urdf.xacro
  mount: {position: [0, 0, 0.011]}  # The coupling.
  max_force: 100
  max_speed: 0.15
cameras:
  far: {driver: sim, position: [0.85, 0.45, 0.9], look_at: [0.4, 0.15, 0]}
  near: {driver: sim, position: [0.45, -0.45, 0.9], look_at: [0.42, 0.1, 0]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  tote: {position: [0.5, 0], size: [0.3, 0.4, 0.15]}
  out: {position: [0.1, 0.58, 0.1], size: [0.4, 0.34, 0.08], yaw: 0.3}
safety: {after_fault: hold}
