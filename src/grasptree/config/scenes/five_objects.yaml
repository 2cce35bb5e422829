# After the second experiment of Ji, Huang and Huang (2019): five objects, three of them stacked.
# The classes are the paper's. It gives no sizes or masses, so those are ours.
version: 1
objects:
  - name: carton
    shape: box
    size: [0.048, 0.064, 0.115]
    position: [0.5, -0.19]
    rpy: [0, 0, 0.4]
    mass: 0.05
    friction: 0.9
    stiffness: 380
  - name: paper cup
    shape: cylinder
    size: [0.052, 0.055]
    position: [0.52, 0.0, 0.1275]
    mass: 0.04
    friction: 0.7
    stiffness: 1400
    crush_force: 5.0
  - name: tin
    shape: box
    size: [0.06, 0.08, 0.05]
    position: [0.52, 0.0, 0.075]
    rpy: [0, 0, -0.5]
    mass: 0.2
    friction: 0.7
    stiffness: 15000
  - name: wooden block
    shape: box
    size: [0.07, 0.095, 0.05]
    position: [0.52, 0.0]
    rpy: [0, 0, -0.5]
    mass: 0.25
    friction: 0.8
    stiffness: 25000
  - name: puppet
    shape: sphere
    size: [0.07]
    position: [0.46, 0.19]
    mass: 0.03
    friction: 1.0
    stiffness: 250
