# A KUKA LBR iiwa 14 with a Robotiq 2F-85, both from MJCF files.
version: 1
arm:
  driver: sim
  model: ../../../shared/data/robots/menagerie/kuka_iiwa_14/iiwa14.xml
hand:
  driver: sim
  model: ../../../shared/data/robots/menagerie/robotiq_2f85/2f85.xml
  max_force: 100
  max_speed: 0.15
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
safety: {after_fault: hold}
