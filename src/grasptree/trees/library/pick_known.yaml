# Find one known object among the others, and put it in a bin. The model is a file or a shipped one.
version: 1
inputs: {model: bracket, place: rigid, attempts: 3}
root:
  StopOnFault:
    - Retry:
        attempts: $attempts
        child:
          Sequence:
            - Locate: {model: $model, object: $object}
            - Selector:
                name: fetch it or recover
                children:
                  - Sequence:
                      - Subtree: {tree: pick, object: $object, place: $place}
                      - Subtree: {tree: place, place: $place}
                  - Sequence:
                      name: recover and try again
                      children:
                        - Subtree: {tree: recover, object: $object}
                        - Failure: {reason: $object.problem}
