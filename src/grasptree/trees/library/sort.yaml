# Clear the table into the bins, by how stiff each object feels.
version: 1
inputs: {attempts: 4}
root:
  StopOnFault:
    - Sequence:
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
                      name: sort it or recover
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
                            - Subtree:
                                tree: pick
                                object: $object
                                place: any_bin
                                measure: true
                                friction: 0.3  # A smooth object may slip too faintly to be caught.
                                stiffness_class: $class
                            - Parallel:
                                name: choose the next on the way
                                until: first
                                children:
                                  - Subtree: {tree: place, place: $class, briskly: true}
                                  - PlanAhead: {attempts: $attempts, place: any_bin}
                        - Subtree: {tree: recover, object: $object}
                        - Sequence:
                            name: go on if it fell during the recovery
                            children: [Inverter: [IsHolding], Subtree: {tree: go_home}]
                  - LookAround
                  - Segment
        - AllInBins
