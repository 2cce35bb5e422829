# Universal Robots UR5e. Frames, masses and limits are the maker's figures; the capsules are ours.
version: 1
max_speed: 3.1416
base:
  - {start: [0, 0, 0], end: [0, 0, 0.05], radius: 0.06}
links:
  - name: shoulder
    position: [0, 0, 0.1625]
    axis: [0, 0, 1]
    limits: [-6.2831, 6.2831]
    torque: 150
    mass: 3.761
    capsules:
      - {start: [0, 0, -0.04], end: [0, 0, 0.02], radius: 0.06}
  - name: upper_arm
    position: [0, 0.138, 0]
    quaternion: [1, 0, 1, 0]
    axis: [0, 1, 0]
    limits: [-6.2831, 6.2831]
    torque: 150
    mass: 8.058
    capsules:
      - {start: [0, -0.04, 0], end: [0, 0.02, 0], radius: 0.05}
      - {start: [0, 0, 0], end: [0, 0, 0.425], radius: 0.05}
  - name: forearm
    position: [0, -0.131, 0.425]
    axis: [0, 1, 0]
    limits: [-3.1415, 3.1415]
    torque: 150
    mass: 2.846
    capsules:
      - {start: [0, 0, 0], end: [0, 0.08, 0], radius: 0.038}
      - {start: [0, 0, 0], end: [0, 0, 0.3922], radius: 0.038}
  - name: wrist_1
    position: [0, 0, 0.3922]
    quaternion: [1, 0, 1, 0]
    axis: [0, 1, 0]
    limits: [-6.2831, 6.2831]
    torque: 28
    mass: 1.37
    capsules:
      - {start: [0, 0.03, 0], end: [0, 0.1263, 0], radius: 0.04}
  - name: wrist_2
    position: [0, 0.1263, 0]
    axis: [0, 0, 1]
    limits: [-6.2831, 6.2831]
    torque: 28
    mass: 1.3
    capsules:
      - {start: [0, 0, 0], end: [0, 0, 0.0997], radius: 0.04}
  - name: wrist_3
    position: [0, 0, 0.0997]
    axis: [0, 1, 0]
    limits: [-6.2831, 6.2831]
    torque: 28
    mass: 0.365
    capsules:
      - {start: [0, 0, 0], end: [0, 0.06, 0], radius: 0.04}
flange: {position: [0, 0.0996, 0], quaternion: [1, -1, 0, 0]}
