# Put back on the table whatever the hand carries, clear the cameras' view, and look.
version: 1
root:
  StopOnFault:
    - Sequence:
        - Retry:  # On the way it may slip at the limit, land early, or slip out.
            attempts: 5
            child:
              Selector:
                name: empty the hand
                children:
                  - Sequence:
                      - Inverter: [IsHolding]
                      - OpenHand
                  - Subtree: {tree: place, place: table}
        - PlanPath: {to: home, path: $path}
        - FollowPath: {path: $path}
        - Segment
