# Put back whatever the hand carries, clear the cameras' view, and look.
version: 1
root:
  StopOnFault:
    - Sequence:
        - Selector:
            name: empty the hand
            children:
              - Sequence:
                  - Inverter: [IsHolding]
                  - OpenHand
              - Retry:  # It may slip at the limit, or land early. If it falls, this fails.
                  attempts: 5
                  child:
                    Selector: [IsEmpty, Subtree: {tree: place, place: its_source}]
        - PlanPath: {to: home, path: $path}
        - FollowPath: {path: $path}
        - LookAround
        - Segment
