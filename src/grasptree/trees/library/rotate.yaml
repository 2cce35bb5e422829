# Pick an object up, turn it in the fingers with the wrist still, and set it down.
version: 1
inputs: {angle: 0.5, attempts: 3}
outputs: [reached]
root:
  StopOnFault:
    - Sequence:
        - Retry:
            attempts: $attempts
            child:
              Sequence:
                - LookAround
                - Segment
                - NextObject: {attempts: $attempts, object: $object}
                - Selector:
                    name: pick it up or recover
                    children:
                      - Subtree: {tree: pick_tripod, object: $object}
                      - Sequence:
                          - Subtree: {tree: recover, object: $object}
                          - Failure: {reason: $object.problem}
        - Selector:
            name: turn it or give up
            children:
              - RotateInHand: {angle: $angle, reached: $reached}
              - Sequence:
                  - Subtree: {tree: recover, object: $object}
                  - Failure: {reason: $object.problem}
        - Subtree: {tree: place, place: its_source}
