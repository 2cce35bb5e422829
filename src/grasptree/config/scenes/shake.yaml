# A tin of 200 g.
version: 1
objects:
  - name: tin
    shape: cylinder
    size: [0.065, 0.1]
    position: [0.5, 0]
    mass: 0.2
    friction: 0.8
    stiffness: 15000
