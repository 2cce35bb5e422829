version: 1
objects:
  - {name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1], rpy: [0, 0, 0.3],
     mass: 0.1, friction: 0.8, stiffness: 1500, crush_force: 8}
