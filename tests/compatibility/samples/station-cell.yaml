version: 1
arm: {driver: mock, base: {position: [0, 0, 0.1]}}
hand: {driver: mock, model: parallel, stroke: 0.08, max_force: 60, mount: {position: [0, 0, 0.01]}}
io: {driver: mock, inputs: {ready: 0}, outputs: {lamp: 1}}
frames:
  jig: {position: [0.3, -0.4, 0], rpy: [0, 0, 0.5]}
  nest: {frame: jig, position: [0.05, 0, 0]}
waypoints:
  wait: [1.2, -1.75, 1.6, -1.42, -1.57, 0]
  over: {frame: nest, position: [0, 0, 0.3], quaternion: [0, 1, 0, 0]}
settings: {planner: {margin: 0.01}}
safety: {after_fault: hold}
