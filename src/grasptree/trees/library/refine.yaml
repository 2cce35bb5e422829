# Pick up an object that has moved since the cameras saw it, and put it down again.
version: 1
inputs: {refine: true, jacobian: updated, stiffness_class: rigid}
root:
  StopOnFault:
    - Sequence:
        - LookAround
        - Segment
        - NextObject: {object: $object}
        - PlanGrasps: {object: $object, from_above: true, grasps: $grasps}
        - PlanPath: {to: $grasps, path: $path, goal: $grasp}
        - FollowPath: {path: $path}
        - Hover: {grasp: $grasp, rest: $grasp}
        - Selector:
            name: refine unless told not to
            children:
              - Check: {condition: not $refine}
              - RefineIR: {grasp: $grasp, jacobian: $jacobian, refined: $grasp, probes: $probes}
        - Approach: {grasp: $grasp}
        - Hold: {stiffness_class: $stiffness_class}
        - PickUp: {object: $object}
        - Subtree: {tree: place, place: its_source}
