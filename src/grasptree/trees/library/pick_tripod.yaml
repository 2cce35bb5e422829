# As `pick`, but from above with three fingers, so that the object can be turned in the hand.
version: 1
inputs: {object: null, closing: []}
root:
  StopOnFault:
    - Sequence:
        - PlanTripodGrasps: {object: $object, closing: $closing, grasps: $grasps}
        - PlanPath: {to: $grasps, path: $path, goal: $grasp}
        - FollowPath: {path: $path}
        - Approach: {grasp: $grasp}
        - MeasureStiffness: {stiffness_class: $stiffness_class}
        - Hold: {stiffness_class: $stiffness_class}
        - PickUp: {object: $object}
