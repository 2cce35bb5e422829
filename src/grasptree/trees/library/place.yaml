# Carry the held object to a bin, the table or the top of another object, and put it down.
version: 1
inputs: {place: null}
root:
  StopOnFault:
    - Sequence:
        - PlanPlacements: {place: $place, placements: $placements}
        - PlanPath: {to: $placements, pace: 0.75, path: $path, goal: $placement}
        - Sequence:
            name: carry while it is held
            memory: false
            children:
              - IsHolding
              - FollowPath: {path: $path}
        - PutDown: {placement: $placement}
