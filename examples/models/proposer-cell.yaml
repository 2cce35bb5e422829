# A simulated plain gripper with a proposer of its own:
#   grasptree run sort_by --cell proposer-cell.yaml --set rule=out --set proposer=narrowest
version: 1
arm: {driver: sim, model: ur5e}
hand: {driver: sim, model: parallel}
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}
bins:
  out: {position: [0.15, 0.56], size: [0.36, 0.3, 0.07]}
proposers:
  narrowest: narrowest.py:propose
