version: 1
views:
  - {cloud: a.pcd, position: [0.5, 0, 0.3], look_at: [0, 0, 0]}
