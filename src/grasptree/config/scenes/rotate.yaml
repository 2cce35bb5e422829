# One box to turn in the hand.
version: 1
objects:
  - name: tea box
    shape: box
    size: [0.052, 0.08, 0.07]
    position: [0.5, -0.05]
    rpy: [0, 0, 0.4]
    mass: 0.08
    friction: 0.8
    stiffness: 9000
