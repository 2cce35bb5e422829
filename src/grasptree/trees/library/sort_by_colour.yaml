# Put each object in the bin that has its colour's name. It needs no sense of touch.
version: 1
root:
  StopOnFault:
    - Subtree: {tree: sort_by, rule: $it.colour_name}
