version: 1
arm: {driver: sim, model: ur5e}
hand:
  driver: sim
  model: ../../../shared/data/robots/leap_hand/leap_hand_right.urdf
fingertips:
  all: {tactile: {driver: sim}, force: {driver: sim}}
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
bins:
  very_soft: {position: [-0.23, 0.54]}
  soft: {position: [0.05, 0.54]}
  rigid: {position: [0.33, 0.54]}
safety: {after_fault: hold}
