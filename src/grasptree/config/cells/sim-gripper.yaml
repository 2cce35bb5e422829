# The layout of the sim cell, with a parallel gripper.
version: 1
arm: {driver: sim, model: ur5e}
hand: {driver: sim, model: gripper}
cameras:  # They face each other, so that each sees what the other cannot.
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
fingertips:
  left: &pad
    tactile: {driver: sim}
    force: {driver: sim}
  right: *pad
stiffness_classes:  # The usual ones, but its motor can hold what is rigid and heavy harder.
  very_soft: {below: 550, hold: 1.3, limit: 2.0, least: 1.0, gain: 10}
  soft: {below: 3500, hold: 3.6, limit: 4.4, least: 1.5, gain: 20}
  rigid: {hold: 8, limit: 25, least: 1.5, gain: 60}
workspace: {min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}
bins:
  very_soft: {position: [-0.23, 0.54]}
  soft: {position: [0.05, 0.54]}
  rigid: {position: [0.33, 0.54]}
