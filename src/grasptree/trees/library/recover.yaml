# After a failure: note it, empty the hand without dropping anything, and clear the cameras' view.
version: 1
inputs: {object: null}
root:
  Sequence:
    - NoFault  # A faulty device is for a person to see to, so nothing moves.
    - NoteFailure: {object: $object}
    - Selector:
        name: empty the hand
        children:
          - Sequence:
              - Inverter: [IsHolding]
              - OpenHand
          - Retry:
              attempts: 2
              child: {Subtree: {tree: place, place: table}}
          - Sequence:  # It may have slipped out on the way.
              - Inverter: [IsHolding]
              - OpenHand
    - PlanPath: {to: home, path: $path}
    - FollowPath: {path: $path}
