# The layout of the sim cell, with a suction cup that is worked through two digital lines.
version: 1
arm: {driver: sim, model: ur5e}
hand: {driver: sim, model: suction}  # A real cup has `driver: io`.
io:
  driver: sim
  outputs: {vacuum: 0}
  inputs: {sealed: 0}
cameras:  # They face each other, so that each sees what the other cannot.
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
