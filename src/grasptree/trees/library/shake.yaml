# The grasp test of Machado and McGinnity, in its seven phases.
version: 1
inputs: {amplitude: 0.08, pace: 0.6, place: table}
root:
  StopOnFault:
    - Sequence:
        - Sequence:
            name: 1 find an object
            children:
              - LookAround
              - Segment
              - NextObject: {object: $object}
        - Sequence:
            name: 2 go to it
            children:
              - PlanGrasps: {object: $object, place: $place, grasps: $grasps}
              - PlanPath: {to: $grasps, path: $path, goal: $grasp}
              - FollowPath: {path: $path}
              - Approach: {grasp: $grasp}
        - Sequence:
            name: 3 grasp
            children:
              - MeasureStiffness: {stiffness_class: $class}
              - HoldWithSlipControl: {stiffness_class: $class, friction: 0.35}
        - PickUp: {name: 4 lift, object: $object}
        - Sequence:
            name: 5 shake
            children:
              - Shake: {direction: horizontal, amplitude: $amplitude, pace: $pace}
              - Shake: {direction: vertical, amplitude: $amplitude, pace: $pace}
        - Sequence:
            name: 6 carry
            children:
              - PlanPlacements: {place: $place, placements: $placements}
              - PlanPath: {to: $placements, pace: 0.75, path: $path, goal: $placement}
              - Sequence: {memory: false, children: [IsHolding, FollowPath: {path: $path}]}
        - PutDown: {name: 7 release, placement: $placement}
