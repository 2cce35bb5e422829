# Make room round an object that its neighbours crowd.
version: 1
inputs: {object: null}
root:
  StopOnFault:
    - Sequence:
        - PlanPush: {object: $object, pushes: $pushes}
        - PlanPath: {to: $pushes, path: $path, goal: $push}
        - FollowPath: {path: $path}
        - PushApart: {push: $push}
