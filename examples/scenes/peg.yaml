# A square peg of 30 mm, for ../cells/peg-in-hole.yaml.
version: 1
objects:
  - name: peg
    shape: box
    size: [0.03, 0.03, 0.07]
    position: [0.55, 0.1]
    rpy: [0, 0, 0.4]
    mass: 0.17
    friction: 0.5
    stiffness: 50000
