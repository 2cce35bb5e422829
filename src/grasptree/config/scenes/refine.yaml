# A carton that slides by 45 mm and turns as the hand comes near, after the cameras have seen it.
version: 1
objects:
  - name: carton
    shape: box
    size: [0.06, 0.08, 0.1]
    position: [0.5, 0]
    mass: 0.12
    nudge: [0.04, 0.02, 0.25]
