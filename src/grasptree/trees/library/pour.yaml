# Lift a cup, hold it while it is filled, and put it down, gripping no harder than its weight needs.
version: 1
inputs:
  patience: 1.5  # Seconds for which the weight must be steady.
  max_tilt: 0.17  # Radians by which the cup may lean while it is carried.
outputs: [load]
root:
  StopOnFault:
    - Sequence:
        - LookAround
        - Segment
        - NextObject: {object: $cup}
        - Subtree: {tree: pick, object: $cup, friction: 0.6, light: true, stiffness_class: $class}
        - Selector:
            name: hold it, or put it down before it is too heavy
            children:
              - HoldWithSlipControl:
                  name: hold while it fills
                  stiffness_class: $class
                  light: true
                  until: steady
                  seconds: $patience
                  load: $load
              - Sequence:
                  - NoteFailure: {object: $cup}
                  - FailureIsSuccess:  # If it falls meanwhile, the first cause is the one to tell.
                      - Sequence:
                          - Retry:  # It may slip at the limit, or land early.
                              attempts: 5
                              child:
                                Selector:
                                  - IsEmpty
                                  - Subtree: {tree: place, place: its_source, max_tilt: $max_tilt}
                          - Subtree: {tree: go_home}
                  - Failure: {reason: $cup.problem}
        - Subtree: {tree: place, place: its_source, max_tilt: $max_tilt, gently: true}
