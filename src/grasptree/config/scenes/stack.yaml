# Three blocks in a tower, and one beside it.
version: 1
objects:
  - {name: blue, shape: box, size: [0.05, 0.05, 0.04], position: [0.5, 0, 0.02], colour: [0.1, 0.25, 0.8]}
  - {name: red, shape: box, size: [0.05, 0.05, 0.04], position: [0.5, 0, 0.06], colour: [0.8, 0.1, 0.1]}
  - {name: yellow, shape: box, size: [0.05, 0.05, 0.04], position: [0.5, 0, 0.1], colour: [0.9, 0.8, 0.1]}
  - {name: green, shape: box, size: [0.05, 0.05, 0.04], position: [0.45, 0.18], colour: [0.1, 0.6, 0.2]}
