version: 1
root:
  Sequence:
    - Wait: {seconds: 0.1}  # For the camera's next frame.
    - Segment: {detector: detr}
