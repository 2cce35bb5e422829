# The three shipped models, among plain objects of about their size.
version: 1
objects:
  - name: bracket
    shape: mesh
    mesh: ../models/bracket.ply
    position: [0.56, -0.04]
    rpy: [0, 0, 0.7]
    mass: 0.15
  - name: gable
    shape: mesh
    mesh: ../models/gable.ply
    position: [0.42, 0.2]
    rpy: [0, 0, -0.4]
    mass: 0.15
  - name: hexagon
    shape: mesh
    mesh: ../models/hexagon.ply
    position: [0.42, -0.22]
    mass: 0.15
  - name: box
    shape: box
    size: [0.05, 0.09, 0.07]
    position: [0.61, 0.16]
    rpy: [0, 0, 0.3]
  - name: can
    shape: cylinder
    size: [0.06, 0.09]
    position: [0.61, -0.22]
  - name: ball
    shape: sphere
    size: [0.07]
    position: [0.39, 0.01]
