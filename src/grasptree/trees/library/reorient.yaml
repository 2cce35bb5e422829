# Bring the box on the table to an orientation: unless told otherwise, onto its side.
version: 1
inputs: {rpy: [1.571, 0, 0]}
outputs: [error]
root:
  StopOnFault:
    - Sequence:
        - LookAround
        - Segment
        - NextObject: {object: $object}
        - Subtree: {tree: turn_to, object: $object, rpy: $rpy, error: $error}
