# Clear the table into the bins, by how stiff each object feels.
version: 1
inputs: {attempts: 4}
root:
  Sequence:
    - While:
        name: clear the table
        children:
          - Sequence:
              name: anything left?
              children:
                - Segment
                - NextObject: {attempts: $attempts, object: $object}
          - Selector:
              name: sort it or recover
              children:
                - Sequence:
                    - Subtree: {tree: pick, object: $object, stiffness_class: $class}
                    - Subtree: {tree: place, place: $class}
                - Subtree: {tree: recover, object: $object}
    - AllInBins
