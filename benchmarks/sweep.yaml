# For rotating.py: turn an object to one limit of the fingers, and then to the other.
version: 1
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - Subtree: {tree: pick_tripod, object: $object}
    - RotateInHand: {angle: positive}
    - RotateInHand: {angle: negative}
    - Subtree: {tree: place, place: table}
