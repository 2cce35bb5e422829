# After a failure: note it, empty the hand without dropping anything, and clear the cameras' view.
version: 1
inputs: {object: null}
root:
  Sequence:
    - NoFault  # A faulty device is for a person to see to, so nothing moves.
    - NoteFailure: {object: $object}
    - Retry:  # On the way it may slip at the limit, land early, or slip out.
        attempts: 5
        child:
          Selector:
            name: empty the hand
            children:
              - Sequence:
                  - Inverter: [IsHolding]
                  - OpenHand
              - Subtree: {tree: place, place: table}
    - PlanPath: {to: home, path: $path}
    - FollowPath: {path: $path}
