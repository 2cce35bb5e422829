# After a failure: note it, empty the hand without dropping anything, and clear the cameras' view.
version: 1
inputs: {object: null}
root:
  StopOnFault:
    - Sequence:
        - NoteFailure: {object: $object}
        - Subtree: {tree: go_home}
