# Lift a cup, hold it while it is filled, and put it down, gripping no harder than its weight needs.
version: 1
inputs: {patience: 1.5}  # Seconds for which the weight must be steady.
outputs: [load]
root:
  Sequence:
    - Segment
    - NextObject: {object: $cup}
    - Subtree: {tree: pick, object: $cup, friction: 0.6, stiffness_class: $class}
    - HoldWithSlipControl:
        name: hold while it fills
        stiffness_class: $class
        until: steady
        seconds: $patience
        load: $load
    - Subtree: {tree: place, place: table}
