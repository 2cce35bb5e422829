version: 1
objects: [{name: a, shape: box, size: [0.06, 0.06, 0.06], position: [0.5, 0], colour: red}]