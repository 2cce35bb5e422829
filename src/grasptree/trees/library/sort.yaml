# Clear the table into the bins, by how stiff each object feels.
version: 1
inputs: {attempts: 4}
root:
  Sequence:
    - Blend:  # Each move flows into the next, and the cameras look while the arm brakes.
        - While:
            name: clear the table
            children:
              - Sequence:
                  name: anything left?
                  children:
                    - Segment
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
                          - NoFault
                          - PlanPath: {to: home, path: $path}
                          - FollowPath: {path: $path}
                    - Sequence:
                        - NoFault
                        - Subtree:
                            {tree: pick, object: $object, place: any_bin, stiffness_class: $class}
                        - Subtree: {tree: place, place: $class}
                    - Subtree: {tree: recover, object: $object}
    - AllInBins
