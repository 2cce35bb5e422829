version: 1
arm: {driver: mock}
hand: {driver: mock, model: parallel}
cameras:
  wrist: {driver: mock, parent: flange, position: [0, -0.07, 0.03], rpy: [0, 0, 0], housing: [0.09, 0.025, 0.025]}
wrist_force: {driver: mock}
bins:
  out: {position: [0.1, 0.6, 0.1], yaw: 0.3}
fixtures:
  board: {shape: box, size: [0.25, 0.5, 0.02], position: [0.68, 0, 0.19], surface: true}
  top: {shape: box, size: [0.25, 0.5, 0.02], position: [0.68, 0, 0.46]}
settings: {survey: {only_waypoints: true}}
