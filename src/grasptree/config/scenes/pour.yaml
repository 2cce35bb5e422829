# A paper cup, into which 180 g of water is poured once it has been lifted.
version: 1
objects:
  - name: cup
    shape: cylinder
    size: [0.06, 0.1]
    position: [0.5, 0]
    mass: 0.025
    friction: 0.7
    stiffness: 1100
    crush_force: 5
    pour: {mass: 0.18, duration: 4}
