# Carry the held object to a bin, the table or the top of another object, and put it down.
version: 1
inputs:
  place: null
  max_tilt: 3.1416  # Radians by which it may lean on the way.
  briskly: false  # Whether an object that cannot swing in the hand goes at full pace.
  gently: false  # Whether a hand with touch creeps the last millimetres, as for a full cup.
root:
  StopOnFault:
    - Sequence:
        - PlanPlacements: {place: $place, placements: $placements}
        - PlanPath:
            to: $placements
            pace: 0.75
            briskly: $briskly
            max_tilt: $max_tilt
            path: $path
            goal: $placement
        - Sequence:
            name: carry while it is held
            memory: false
            children:
              - IsHolding
              - FollowPath: {path: $path, lead: 0.4}
        - PutDown: {placement: $placement, gently: $gently}
