# Put the one object on the table at a frame or a pose. It needs no sense of touch.
version: 1
inputs:
  at: null
  max_tilt: 3.1416  # Radians by which it may lean on the way.
root:
  StopOnFault:
    - Sequence:
        - Selector: [IsEmpty, Subtree: {tree: go_home}]
        - LookAround
        - Segment
        - NextObject: {object: $object}
        - Selector:
            name: put it there, or recover
            children:
              - Sequence:
                  - Subtree: {tree: pick, object: $object, place: $at}
                  - Subtree: {tree: place, place: $at, max_tilt: $max_tilt}
              - Sequence:
                  - Subtree: {tree: recover, object: $object}
                  - Failure: {reason: $object.problem}
