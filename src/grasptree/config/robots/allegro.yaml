# Wonik Allegro Hand v4, right. Frames and limits are the maker's figures; the blocks, the share
# of the mass that each has, the bracket, the servo's gains and the pinches are ours.
version: 1
# The bracket puts the tripod on the flange's axis, which keeps the wrist above the clutter.
mount: {position: [-0.0377, -0.03, 0.0652], quaternion: [0.819152, 0.0, -0.573576, 0.0]}
palm:
  - {centre: [-0.0093, 0, -0.0475], size: [0.0408, 0.113, 0.095]}
  - {centre: [-0.04, 0.03, -0.055], size: [0.02, 0.05, 0.05]}  # the bracket
palm_mass: 0.5
tip_radius: 0.012
servo_stiffness: 2.5
servo_damping: 0.06
rest: [0, -0.15, 0, 0,  0, -0.15, 0, 0,  0, -0.15, 0, 0,  1.3, 0.5, 0, 0.6]
stiffness_calibration: allegro
max_opening: 0.125
# The thumb outreaches the fingers, so the pinches lean 20 degrees towards the fingers' side.
pinches:
  tripod:
    position: [0.102, 0.03, -0.003]
    quaternion: [0.984808, 0, -0.173648, 0]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.016}
      middle: {side: 1, across: -0.016}
  two_finger:
    position: [0.102, 0.03, -0.003]
    quaternion: [0.984808, 0, -0.173648, 0]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0}
  # The pre-grasps of Machado and McGinnity. PlanGrasps tries each only on the shapes that it suits.
  sphere_3_fingers:
    position: [0.102, 0.025, -0.003]
    quaternion: [0.983577, 0.04922, -0.173431, 0.008679]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.023}
      middle: {side: 1, across: -0.023}
  precision_sphere:
    position: [0.108, 0.03, -0.003]
    quaternion: [0.983577, 0.04922, -0.173431, 0.008679]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.015}
      middle: {side: 1, across: -0.015}
  precision_disk:
    position: [0.102, 0.015, -0.003]
    quaternion: [0.979888, 0.098317, -0.172781, 0.017336]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.0295}
      middle: {side: 1, across: 0}
      ring: {side: 1, across: -0.0295}
  large_diameter:
    position: [0.102, 0.015, -0.003]
    quaternion: [0.979888, 0.098317, -0.172781, 0.017336]
    fingers:
      thumb: {side: -1, across: 0}
      index: {side: 1, across: 0.036}
      middle: {side: 1, across: 0}
      ring: {side: 1, across: -0.036}
# The tripod, 18 mm nearer the fingers. The thumb then opens all the way without twisting aside.
wide_pinch:
  position: [0.09584, 0.03, 0.01391]
  quaternion: [0.984808, 0, -0.173648, 0]
  fingers:
    thumb: {side: -1, across: 0}
    index: {side: 1, across: 0.016}
    middle: {side: 1, across: -0.016}
fingers:
  index:
    tip: [0, 0, 0.029]
    links:
      - &knuckle
        name: knuckle
        position: [0, 0.0435, -0.001542]
        quaternion: [0.999048, -0.043619, 0, 0]
        axis: [0, 0, 1]
        limits: [-0.47, 0.47]
        torque: 0.7
        mass: 0.012
        blocks: [{centre: [0, 0, 0.0082], size: [0.0196, 0.0275, 0.0164]}]
      - &proximal
        name: proximal
        position: [0, 0, 0.0164]
        axis: [0, 1, 0]
        limits: [-0.196, 1.61]
        torque: 0.7
        mass: 0.065
        blocks: [{centre: [0, 0, 0.027], size: [0.0196, 0.0275, 0.054]}]
      - &medial
        name: medial
        position: [0, 0, 0.054]
        axis: [0, 1, 0]
        limits: [-0.174, 1.709]
        torque: 0.7
        mass: 0.036
        blocks: [{centre: [0, 0, 0.0192], size: [0.0196, 0.0275, 0.0384]}]
      - &distal
        name: distal
        position: [0, 0, 0.0384]
        axis: [0, 1, 0]
        limits: [-0.227, 1.618]
        torque: 0.7
        mass: 0.026
        blocks: [{centre: [0, 0, 0.0085], size: [0.0196, 0.0275, 0.017]}]
  middle:
    tip: [0, 0, 0.029]
    links:
      - {<<: *knuckle, position: [0, 0, 0.0007], quaternion: [1, 0, 0, 0]}
      - *proximal
      - *medial
      - *distal
  ring:
    tip: [0, 0, 0.029]
    links:
      - {<<: *knuckle, position: [0, -0.0435, -0.001542], quaternion: [0.999048, 0.043619, 0, 0]}
      - *proximal
      - *medial
      - *distal
  thumb:
    tip: [0, 0, 0.043]
    links:
      - name: knuckle
        position: [-0.0182, 0.019333, -0.045987]
        quaternion: [0.477714, -0.521334, -0.521334, -0.477714]
        axis: [-1, 0, 0]
        limits: [0.263, 1.396]
        torque: 0.7
        mass: 0.018
        blocks: [{centre: [-0.027, 0.005, 0.026], size: [0.0196, 0.0275, 0.028]}]
      - name: proximal
        position: [-0.027, 0.005, 0.0399]
        axis: [0, 0, 1]
        limits: [-0.105, 1.163]
        torque: 0.7
        mass: 0.012
        blocks: [{centre: [0, 0, 0.00885], size: [0.0196, 0.0275, 0.0177]}]
      - name: medial
        position: [0, 0, 0.0177]
        axis: [0, 1, 0]
        limits: [-0.189, 1.644]
        torque: 0.7
        mass: 0.038
        blocks: [{centre: [0, 0, 0.0257], size: [0.0196, 0.0275, 0.0514]}]
      - name: distal
        position: [0, 0, 0.0514]
        axis: [0, 1, 0]
        limits: [-0.162, 1.719]
        torque: 0.7
        mass: 0.055
        blocks: [{centre: [0, 0, 0.0155], size: [0.0196, 0.0275, 0.031]}]
