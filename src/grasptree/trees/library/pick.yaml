# Grasp an object, feel how stiff it is, and lift it with the force that suits it.
version: 1
inputs:
  object: null
  friction: 0.4  # The coefficient to count on: a low one leaves a margin for a quick arm.
  place: anywhere  # With a place, only grasps that can put it there are used.
outputs: [stiffness_class]
root:
  StopOnFault:
    - Sequence:
        - PlanGrasps: {object: $object, place: $place, grasps: $grasps}
        - PlanPath: {to: $grasps, path: $path, goal: $grasp}
        - FollowPath: {path: $path}
        - Approach: {grasp: $grasp}
        - MeasureStiffness: {stiffness_class: $stiffness_class}
        - HoldWithSlipControl: {name: Hold, stiffness_class: $stiffness_class, friction: $friction}
        - PickUp: {object: $object}
