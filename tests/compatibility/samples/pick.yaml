# Grasp an object, feel how stiff it is, and lift it with the force that suits it.
version: 1
inputs: {object: null}
outputs: [stiffness_class]
root:
  Sequence:
    - PlanGrasps: {object: $object, grasps: $grasps}
    - PlanPath: {to: $grasps, path: $path, goal: $grasp}
    - FollowPath: {path: $path}
    - Approach: {grasp: $grasp}
    - MeasureStiffness: {stiffness_class: $stiffness_class}
    - Hold: {stiffness_class: $stiffness_class}
    - PickUp: {object: $object}
