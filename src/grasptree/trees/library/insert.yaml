# Put the one object on the table into a hole, by feel. It needs a wrist force sensor.
version: 1
inputs:
  into: null  # A frame or a pose at the mouth of the hole, with z up.
  depth: 0.02  # Metres.
  search: 0.004  # Metres by which the hole may be off.
  twist: 0.04  # Radians by which it may be turned, if the object has corners.
  force: 6  # Newtons to press with.
  grip: 60  # Newtons of a hand without touch. With less, the peg creeps up during a long search.
root:
  StopOnFault:
    - Sequence:
        - Selector: [IsEmpty, Subtree: {tree: go_home}]
        - LookAround
        - Segment
        - NextObject: {object: $peg}
        - Set: {entry: $may_be_in, value: false}
        - Selector:
            name: put it in, or recover
            children:
              - Sequence:
                  - PlanPegGrasps: {object: $peg, depth: $depth, grasps: $grasps}
                  - PlanPath: {to: $grasps, path: $path, goal: $grasp}
                  - FollowPath: {path: $path}
                  - Approach: {grasp: $grasp}
                  - Selector:
                      name: grip
                      children:
                        - Sequence: [Inverter: [HasTouch], Hold: {force: $grip}]
                        - Sequence:
                            - HasTouch
                            - MeasureStiffness: {stiffness_class: $class}
                            - Hold: {stiffness_class: $class}
                  - PickUp: {object: $peg}
                  - PlanInsertion:
                      into: $into
                      depth: $depth
                      goals: $goals
                      height: $height
                      has_corners: $has_corners
                  - PlanPath: {to: $goals, pace: 0.75, path: $path}
                  - FollowPath: {path: $path}
                  - MoveUntilContact:
                      {by: [0, 0, $height * -1], frame: $into, required: false, distance: $gone}
                  - Set: {entry: $may_be_in, value: true}
                  - MoveCompliantly:
                      by: [0, 0, $gone - $height - $depth]
                      frame: $into
                      force: $force
                      search: $search
                      twist: $twist if $has_corners else 0
                  - Set: {entry: $may_be_in, value: false}
                  - LetGo
              - Sequence:
                  - NoteFailure: {object: $peg}
                  - Selector:
                      name: draw it out, or else hold on
                      children:
                        - Check: {condition: not $may_be_in}
                        - IsEmpty
                        - MoveCompliantly: {by: [0, 0, $depth], frame: $into, force: 15}
                  - Subtree: {tree: go_home}
                  - Failure: {reason: $peg.problem}
