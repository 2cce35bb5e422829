# Build a tower of colours, bottom first, whatever lies on what. It needs no sense of touch.
version: 1
inputs:
  order: null
  attempts: 4  # Failures of one block.
  moves: 40  # Nor does it go on for ever with a tower that keeps falling.
root:
  StopOnFault:
    - Sequence:
        - Selector:
            name: start with an empty hand
            children:
              - IsEmpty
              - Sequence:  # An earlier run has left something in it.
                  - Selector: [Inverter: [IsHolding], Segment]
                  - Subtree: {tree: go_home}
        - LookAround
        - Segment
        - Set: {entry: $made, value: 0}
        - While:
            name: one move at a time
            children:
              - Sequence:
                  - Check: {condition: $made < $moves}
                  - NextMove: {order: $order, attempts: $attempts, object: $block, place: $place}
              - Set: {entry: $made, value: $made + 1}
              - Selector:
                  name: move it or recover
                  children:
                    - Sequence:
                        - Subtree: {tree: pick, object: $block, place: $place}
                        - Subtree: {tree: place, place: $place}
                        - Subtree: {tree: go_home}  # Its look shows whatever has fallen.
                    - Subtree: {tree: recover, object: $block}
                    - Sequence:
                        name: go on if it fell during the recovery
                        children: [Inverter: [IsHolding], Subtree: {tree: go_home}]
        - IsStacked: {order: $order}
