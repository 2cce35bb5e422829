# The sim-parallel cell, with bins that are named after colours.
version: 1
arm: {driver: sim, model: ur5e}
hand: {driver: sim, model: parallel, min_force: 0.7}  # Gentle enough to feel a sponge.
cameras:  # They face each other, so that each sees what the other cannot.
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}
bins:
  red: {position: [-0.23, 0.54]}
  green: {position: [0.05, 0.54]}
  blue: {position: [0.33, 0.54]}
