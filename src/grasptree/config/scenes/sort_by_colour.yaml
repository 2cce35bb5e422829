# Red, green and blue things. The two boxes stand flush, so only colour tells them apart.
version: 1
objects:
  - {name: brick, shape: box, size: [0.05, 0.05, 0.06], position: [0.5, 0], colour: [0.7, 0.15, 0.1]}
  - {name: block, shape: box, size: [0.05, 0.05, 0.06], position: [0.55, 0], colour: [0.1, 0.2, 0.6]}
  - {name: lime, shape: sphere, size: [0.055], position: [0.42, 0.17], colour: [0.35, 0.7, 0.15]}
  - {name: can, shape: cylinder, size: [0.055, 0.09], position: [0.6, -0.18], colour: [0.85, 0.1, 0.15]}
