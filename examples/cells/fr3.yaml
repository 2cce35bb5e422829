# A Franka FR3 with the hand that its xacro file has.
version: 1
packages: [../../../shared/data/robots]
arm:
  driver: sim
  model: ../../../shared/data/robots/franka_description/robots/fr3/fr3.urdf.xacro
  xacro: {hand: true}
hand: {driver: sim, model: from_arm, max_force: 70, max_speed: 0.1}
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
safety: {after_fault: hold}
