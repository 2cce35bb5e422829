# Put the highest object in the bin that a skill of our own chooses.
version: 1
skills: [skills.py]
inputs: {tall: 0.1}
outputs: [bin]
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - BinByHeight: {height: $object.top, tall: $tall, bin: $bin}
    - Subtree: {tree: pick, object: $object, place: $bin}
    - Subtree: {tree: place, place: $bin}
