# The layout of the sim cell, with the real drivers in front of emulators that the physics feeds.
version: 1
emulate: true
arm: {driver: ur, model: ur5e}
hand: {driver: allegro, model: allegro}
cameras:
  far: {driver: realsense, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: realsense, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
fingertips:
  index: &fingertip
    tactile: {driver: wts-ft}
    force: {driver: dynpick}
  middle: *fingertip
  ring: *fingertip
  thumb: *fingertip
proximity:
  driver: infrared
  sensors: {thumb: [0.52, -0.16, 0.84], index: [0.48, -0.1, 0.87], middle: [0.48, 0, 0.87]}
workspace: {min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}
bins:
  very_soft: {position: [-0.23, 0.54]}
  soft: {position: [0.05, 0.54]}
  rigid: {position: [0.33, 0.54]}
