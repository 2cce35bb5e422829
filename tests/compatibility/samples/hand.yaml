# A parallel gripper with a tactile pad on each jaw. Every dimension is ours.
# One motor swings both jaws on parallelograms, of which one bar each is modelled.
version: 1
mount: {position: [0, 0, 0.075], quaternion: [1, 0, -1, 0]}  # The palm faces along the flange's axis.
palm:
  - {centre: [-0.0375, 0, 0], size: [0.075, 0.05, 0.1]}
palm_mass: 0.8
tip_radius: 0.01
synergy: {limits: [0, 0.75], torque: 6}
servo_stiffness: 12
servo_damping: 0.6
rest: [0]
stiffness_calibration: allegro
max_opening: 0.12
pinches:
  jaws:
    position: [0.138, 0, 0]
    fingers:
      left: {side: -1, across: 0}
      right: {side: 1, across: 0}
fingers:
  left: &jaw
    tip: [0.008, 0, 0.05]
    synergy: [1, -1]
    links:
      - &bar
        name: bar
        position: [0, 0, -0.042]
        quaternion: [0, 0.839192, 0, 0.543835]  # Open, it leans out by 0.42 rad.
        axis: [0, 1, 0]
        limits: [-0.1, 0.85]
        mass: 0.05
        blocks: [{centre: [0, 0, 0.045], size: [0.012, 0.024, 0.09]}]
      - &finger
        name: jaw
        position: [0, 0, 0.09]
        quaternion: [0.978031, 0, 0.20846, 0]
        axis: [0, 1, 0]
        limits: [-0.85, 0.1]
        mass: 0.04
        blocks: [{centre: [0.003, 0, 0.027], size: [0.01, 0.02, 0.054]}]
  right:
    <<: *jaw
    links: [{<<: *bar, position: [0, 0, 0.042], quaternion: [0.839192, 0, 0.543835, 0]}, *finger]
