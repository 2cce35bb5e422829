# Move every object from a source into one bin. It needs no sense of touch.
version: 1
inputs:
  source: everywhere  # But the bins. Or name a bin, a surface or `table`.
  target: first_bin  # That is not the source.
  force: 0  # Newtons, for a hand without touch. With 0, Hold chooses.
  attempts: 4
root:
  StopOnFault:
    - TakeFrom:
        source: $source
        child:
          Sequence:
            - Selector:
                name: start with an empty hand
                children:
                  - IsEmpty
                  - Sequence:  # An earlier run has left something in it.
                      - Selector: [Inverter: [IsHolding], Segment]
                      - Subtree: {tree: go_home}
            - LookAround
            - Segment
            - Blend:  # Each move flows into the next, and the cameras look while the arm brakes.
                - While:
                    name: clear the table
                    children:
                      - NextObject: {attempts: $attempts, object: $object, crowded: $crowded}
                      - Selector:
                          name: move it or recover
                          children:
                            - Sequence:
                                name: make room
                                children:
                                  - Check: {condition: $crowded}
                                  - FailureIsSuccess:  # NextObject then chooses again.
                                      - Subtree: {tree: push, object: $object}
                                  - PlanPath: {to: home, path: $path}
                                  - FollowPath: {path: $path}
                            - Sequence:
                                - Subtree: {tree: pick, object: $object, place: $target, force: $force}
                                - Parallel:
                                    name: choose the next on the way
                                    until: first
                                    children:
                                      - Subtree: {tree: place, place: $target, briskly: true}
                                      - PlanAhead: {attempts: $attempts, place: $target}
                            - Subtree: {tree: recover, object: $object}
                            - Sequence:
                                name: go on if it fell during the recovery
                                children: [Inverter: [IsHolding], Subtree: {tree: go_home}]
                      - LookAround
                      - Segment
            - AllInBins
