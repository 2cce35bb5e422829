# Bring a box to an orientation. Each round grasps it anew, turns it, sets it down and looks again.
version: 1
inputs: {object: null, rpy: null, tolerance: 0.05, rounds: 6}
outputs: [error]
root:
  StopOnFault:
    - Sequence:
        - MeasureBox: {object: $object, box: $box}
        - PlanTurn: {box: $box, rpy: $rpy, turn: $turn}
        - Set: {entry: $error, value: $turn.error}
        - Set: {entry: $round, value: 0}
        - While:
            name: turn, set down and regrasp
            children:
              - Check: {name: more to do?, condition: $error > $tolerance and $round < $rounds}
              - Set: {entry: $round, value: $round + 1}
              - Selector:
                  name: make a round or give up
                  children:
                    - Subtree: {tree: round, object: $object, turn: $turn, expected: $expected}
                    - Sequence:
                        - Subtree: {tree: recover, object: $object}
                        - Failure: {reason: $object.problem}
              - LookAround
              - Segment
              - MeasureBox: {object: $object, expected: $expected, box: $box}
              - PlanTurn: {box: $box, rpy: $rpy, turn: $turn}
              - Set: {entry: $error, value: $turn.error}
        - Check: {name: turned within the rounds, condition: $error <= $tolerance}
trees:
  round:
    inputs: {object: null, turn: null}
    outputs: [expected]
    root:
      Sequence:
        - Subtree: {tree: pick_tripod, object: $object, closing: $turn.closing}
        - Selector:
            name: turn it, or leave the rest to the wrist
            children:
              - RotateInHand: {angle: $turn.in_hand}
              - IsHolding: {firmly: true}
        - PlanSetDown: {turn: $turn, placements: $placements, expected: $expected}
        - PlanPath: {to: $placements, pace: 0.75, path: $path, goal: $placement}
        - Sequence:
            name: carry while it is held
            memory: false
            children:
              - IsHolding
              - FollowPath: {path: $path}
        - PutDown: {placement: $placement}
        - LookAround
        - Segment  # It may have toppled towards the hand.
        - PlanPath: {to: home, path: $path}
        - FollowPath: {path: $path}
