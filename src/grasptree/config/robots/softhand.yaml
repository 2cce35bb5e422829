# A five-finger hand with one motor, after the Pisa/IIT SoftHand. Every dimension is ours.
# The motor draws each joint along through a spring, so a link that is stopped holds up no other.
version: 1
mount: {position: [0, 0, 0.06], quaternion: [1, 0, -1, 0]}  # The palm faces along the flange's axis.
palm:
  - {centre: [-0.015, -0.009, 0], size: [0.03, 0.075, 0.1]}
  - {centre: [-0.045, 0, 0], size: [0.03, 0.05, 0.05]}  # the motor's housing
palm_mass: 0.55
tip_radius: 0.0085
synergy: {limits: [-0.05, 0.85], torque: 6}
servo_stiffness: 200
servo_damping: 3
rest: [0]
stiffness_calibration: allegro
max_opening: 0.13
pinches:
  wrap:  # The other fingers close with these two, and wrap whatever they meet.
    position: [0.091, 0, 0]
    fingers:
      thumb: {side: -1, across: 0}
      middle: {side: 1, across: 0}
fingers:
  index: &finger
    tip: [0, 0, 0.025]
    synergy: [1, 0.35, 0.25]
    springs: [4, 2.5, 1.5]
    links:
      - &proximal
        name: proximal
        position: [0, 0.018, 0.045]
        quaternion: [0.884489, 0, 0.466561, 0]  # Open, it leans out by 0.6 rad.
        axis: [0, 1, 0]
        limits: [-0.4, 1.5]
        mass: 0.015
        capsules: [{start: [0, 0, 0], end: [0, 0, 0.045], radius: 0.008}]
      - &medial
        name: medial
        position: [0, 0, 0.045]
        quaternion: [0.984727, 0, 0.174108, 0]
        axis: [0, 1, 0]
        limits: [-0.35, 1.2]
        mass: 0.01
        capsules: [{start: [0, 0, 0], end: [0, 0, 0.03], radius: 0.0075}]
      - &distal
        name: distal
        position: [0, 0, 0.03]
        quaternion: [0.980067, 0, 0.198669, 0]
        axis: [0, 1, 0]
        limits: [-0.4, 1.2]
        mass: 0.01
        capsules: [{start: [0, 0, 0], end: [0, 0, 0.015], radius: 0.007}]
  middle:
    <<: *finger
    links: [{<<: *proximal, position: [0, 0, 0.045]}, *medial, *distal]
  ring:
    <<: *finger
    links: [{<<: *proximal, position: [0, -0.018, 0.045]}, *medial, *distal]
  little:
    <<: *finger
    springs: [2.5, 1.5, 1]
    links: [{<<: *proximal, position: [-0.012, -0.036, 0.047]}, *medial, *distal]
  thumb:
    <<: *finger
    springs: [9, 6, 3]  # It opposes all the others.
    links:
      - {<<: *proximal, position: [0, 0, -0.045], quaternion: [0, 0.884489, 0, 0.466561]}
      - *medial
      - *distal
