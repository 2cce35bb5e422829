# Put each object in the bin that a rule names. It needs no sense of touch.
version: 1
inputs:
  rule: null  # From an object, $it, to a bin's name.
  where: true  # A condition on $it. Other objects stay.
  order: 0  # A key of $it. The least goes first.
  detector: ""  # One of the cell's. What it does not name stays.
  proposer: ""
  weigh: false  # Whether to weigh each object first, for a rule of $it.mass.
  measure: false  # Whether to feel each object first, for a rule of $it.stiffness.
  force: 0  # Newtons, for a hand without touch. With 0, Hold chooses.
  attempts: 4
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
        - Segment: {detector: $detector}
        - Blend:  # Each move flows into the next, and the cameras look while the arm brakes.
            - While:
                name: clear the table
                children:
                  - NextObject:
                      where: $where
                      order: $order
                      attempts: $attempts
                      object: $object
                      crowded: $crowded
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
                            - Selector:
                                name: choose the bin first, unless the hand must tell
                                children:
                                  - Sequence:
                                      - Check: {condition: $weigh or $measure}
                                      - Set: {entry: $bin, value: any_bin}
                                  - ChooseBin: {object: $object, rule: $rule, bin: $bin}
                            - Subtree:
                                tree: pick
                                object: $object
                                place: $bin
                                proposer: $proposer
                                measure: $measure
                                force: $force
                            - Weigh: {wanted: $weigh}
                            - ChooseBin: {object: $object, rule: $rule, bin: $target}
                            - Subtree: {tree: place, place: $target, briskly: true}
                        - Subtree: {tree: recover, object: $object}
                        - Sequence:
                            name: go on if it fell during the recovery
                            children: [Inverter: [IsHolding], Subtree: {tree: go_home}]
                  - LookAround
                  - Segment: {detector: $detector}
        - AllInBins: {where: $where}
