# An SO-101: five joints and one moving jaw, all from its URDF.
version: 1
arm:
  driver: sim
  model: ../../../shared/data/robots/so101/so101_new_calib.urdf
hand: {driver: sim, model: from_arm, max_force: 15, max_speed: 0.1}
cameras:
  far: {driver: sim, position: [0.55, 0.35, 0.45], look_at: [0.2, 0.05, 0]}
  near: {driver: sim, position: [0.15, -0.4, 0.45], look_at: [0.2, 0.03, 0]}
workspace: {min: [0.11, -0.14, -0.05], max: [0.32, 0.135, 0.15]}
bins:
  out: {position: [0.09, 0.205], size: [0.16, 0.12, 0.025], wall: 0.003}
safety: {after_fault: hold}
