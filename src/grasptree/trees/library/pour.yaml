# Lift a cup, hold it while it is filled, and put it down, gripping no harder than its weight needs.
version: 1
inputs: {patience: 1.5}  # Seconds for which the weight must be steady.
outputs: [load]
root:
  StopOnFault:
    - Sequence:
        - Segment
        - NextObject: {object: $cup}
        - Subtree: {tree: pick, object: $cup, friction: 0.6, stiffness_class: $class}
        - Selector:
            name: hold it, or put it down before it is too heavy
            children:
              - HoldWithSlipControl:
                  name: hold while it fills
                  stiffness_class: $class
                  until: steady
                  seconds: $patience
                  load: $load
              - Sequence:
                  - FailureIsSuccess:  # If it falls meanwhile, the first cause is the one to tell.
                      - Subtree: {tree: recover, object: $cup}
                  - Failure: {reason: $cup.problem}
        - Subtree: {tree: place, place: table}
