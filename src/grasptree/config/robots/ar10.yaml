# Active8 AR10, with its ten motors in the maker's order. Frames, limits and the coupling of the
# last joints are the maker's figures; shapes, masses, torques, gains and pinches are ours.
version: 1
mount: {position: [0, 0.0155, 0.04815], quaternion: [1, 0, 0, 1]}  # Its wrist plate is on the flange.
palm:
  - {centre: [-0.018, 0.008, 0.045], size: [0.03, 0.085, 0.075]}
  - {centre: [-0.0155, 0, -0.02], size: [0.05, 0.06, 0.056]}  # the wrist
palm_mass: 0.3
tip_radius: 0.009
servo_stiffness: 5
servo_damping: 0.12
rest: [1.5, 0.4,  0.2, 0.55,  0.2, 0.55,  0.2, 0.55,  0.2, 0.55]
max_opening: 0.0956
# The thumb's stroke is only 25 mm, so each range of widths has a pinch of its own. The wider two use
# the fingers that Machado and McGinnity did.
pinches:
  tripod:
    position: [0.0585, 0.026, 0.0919]
    quaternion: [0.9942, 0.0099, -0.1067, -0.0116]
    openings: [0.06, 0.0956]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.0207}
      ring: {side: 1, across: -0.0207}
    postures:
      - [1.608, 0.856,  0.2, 0.55,  0.371, 1.082,  0.2, 0.55,  0.411, 1.11]
      - [1.636, 0.702,  0.2, 0.55,  0.314, 1.013,  0.2, 0.55,  0.342, 1.054]
      - [1.658, 0.558,  0.2, 0.55,  0.279, 0.918,  0.2, 0.55,  0.293, 0.975]
      - [1.68, 0.42,  0.2, 0.55,  0.267, 0.8,  0.2, 0.55,  0.269, 0.87]
  medium_tripod:
    position: [0.0651, 0.0255, 0.0804]
    quaternion: [0.9973, 0.0057, -0.0634, -0.0354]
    openings: [0.04, 0.0772]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.0208}
      ring: {side: 1, across: -0.0208}
    postures:
      - [1.622, 0.816,  0.2, 0.55,  0.725, 1.015,  0.2, 0.55,  0.827, 0.949]
      - [1.654, 0.655,  0.2, 0.55,  0.632, 0.994,  0.2, 0.55,  0.726, 0.946]
      - [1.68, 0.504,  0.2, 0.55,  0.558, 0.948,  0.2, 0.55,  0.644, 0.914]
      - [1.705, 0.363,  0.2, 0.55,  0.502, 0.879,  0.2, 0.55,  0.58, 0.859]
  narrow_tripod:
    position: [0.0705, 0.0352, 0.0703]
    quaternion: [0.9995, -0.0148, -0.0271, -0.003]
    openings: [0.02, 0.0537]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.0104}
      middle: {side: 1, across: -0.0104}
    postures:
      - [1.51, 0.755,  0.2, 0.55,  0.2, 0.55,  1.289, 0.696,  1.212, 0.739]
      - [1.547, 0.606,  0.2, 0.55,  0.2, 0.55,  1.158, 0.772,  1.098, 0.784]
      - [1.577, 0.467,  0.2, 0.55,  0.2, 0.55,  1.048, 0.807,  0.998, 0.801]
      - [1.611, 0.34,  0.2, 0.55,  0.2, 0.55,  0.953, 0.816,  0.911, 0.798]
  small_tripod:
    position: [0.0704, 0.0355, 0.063]
    quaternion: [0.9995, -0.0157, -0.0112, -0.0256]
    openings: [0.0, 0.0385]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.0104}
      middle: {side: 1, across: -0.0104}
    postures:
      - [1.482, 0.817,  0.2, 0.55,  0.2, 0.55,  1.57, 0.558,  1.517, 0.56]
      - [1.532, 0.645,  0.2, 0.55,  0.2, 0.55,  1.444, 0.613,  1.372, 0.65]
      - [1.569, 0.486,  0.2, 0.55,  0.2, 0.55,  1.296, 0.706,  1.238, 0.717]
      - [1.604, 0.34,  0.2, 0.55,  0.2, 0.55,  1.157, 0.779,  1.117, 0.756]
fingers:
  thumb:
    tip: [0, 0.0049, 0.055]
    links:
      - name: base
        position: [-0.012, 0.04142, 0.02056]
        quaternion: [-0.09923, 0.70011, -0.09867, 0.70019]
        axis: [-1, 0, 0]
        limits: [0.85, 2.15]
        torque: 0.6
        mass: 0.03
        blocks: [{centre: [-0.0022, -0.02, -0.0044], size: [0.018, 0.033, 0.016]}]
      - name: distal
        position: [-0.0022, -0.03651, -0.00444]
        quaternion: [0.70767, 0.70654, -0.00028, -0.00084]
        axis: [0, 1, 0]
        limits: [0.34, 1.5]
        torque: 0.6
        mass: 0.02
        blocks: [{centre: [0, 0.0049, 0.023], size: [0.014, 0.016, 0.046]}]
  little: &finger
    tip: [0, 0, 0.02]
    links:
      - &proximal
        name: proximal
        position: [-0.012, -0.017, 0.08]
        axis: [0, 1, 0]
        limits: [0.17, 1.57]
        torque: 0.6
        mass: 0.02
        blocks: [{centre: [0, 0, 0.0225], size: [0.014, 0.016, 0.045]}]
      - &medial
        name: medial
        position: [0, 0, 0.045]
        axis: [0, 1, 0]
        limits: [0.17, 1.57]
        torque: 0.6
        mass: 0.006
        blocks: [{centre: [0, 0, 0.015], size: [0.014, 0.016, 0.03]}]
      - &distal
        name: distal
        position: [0, 0, 0.03]
        axis: [0, 1, 0]
        limits: [0.24, 0.93]
        follows: {link: medial, ratio: 0.49, offset: 0.16}
        mass: 0.006
        blocks: [{centre: [0, 0, 0.006], size: [0.014, 0.016, 0.012]}]
  ring:
    <<: *finger
    links: [{<<: *proximal, position: [-0.012, 0.004, 0.09]}, *medial, *distal]
  middle:
    <<: *finger
    links: [{<<: *proximal, position: [-0.012, 0.0255, 0.1]}, *medial, *distal]
  index:
    <<: *finger
    links: [{<<: *proximal, position: [-0.012, 0.0465, 0.095]}, *medial, *distal]
