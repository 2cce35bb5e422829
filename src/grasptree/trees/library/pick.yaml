# Grasp an object and lift it. With touch, feel how stiff it is, and use the force that suits it.
version: 1
inputs:
  object: null
  friction: 0.4  # The coefficient to count on: a low one leaves a margin for a quick arm.
  light: false  # Whether the object is known to be light, so that a weak hand may start gently.
  place: anywhere  # With a place, only grasps that can put it there are used.
  measure: false  # Whether a hand without touch measures the stiffness too, by its travel.
  force: 0  # Newtons where nothing is measured. With 0, Hold chooses.
  proposer: ""  # One of the cell's, in place of the hand's own search.
  grasps: []  # Your own, from PlanGrasps or `robot.grasp_at`, in place of any search.
outputs: [stiffness_class]
root:
  StopOnFault:
    - Sequence:
        - PlanGrasps:
            {object: $object, place: $place, proposer: $proposer, given: $grasps, grasps: $offered}
        - PlanPath: {to: $offered, path: $path, goal: $grasp}
        - Parallel:
            name: open the hand on the way
            children:
              - FollowPath: {path: $path, lead: 0.4}
              - PreShape: {grasp: $grasp}
        - Approach: {grasp: $grasp, lead: 0.15}  # The hand starts to close over the last 3 mm.
        - Selector:
            name: grip by width and force, unless it is felt
            children: [HasTouch, Check: {condition: $measure}, Hold: {name: Grip, force: $force}]
        - Selector:
            name: or else feel it
            children:
              - Sequence: [Check: {condition: not $measure}, Inverter: [HasTouch]]
              - Sequence:
                  - MeasureStiffness: {stiffness_class: $stiffness_class}
                  - HoldWithSlipControl:
                      name: Hold
                      stiffness_class: $stiffness_class
                      friction: $friction
                      light: $light
        - PickUp: {object: $object}
