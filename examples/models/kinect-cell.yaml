# A mock robot whose camera shows stored Kinect frames, for label_kinect.py.
version: 1
drivers: [stored_camera.py]
arm: {driver: mock, model: ur5e, base: {position: [-1, 0, 0]}, home: [0, -1.57, 0, -1.57, 0, 0]}
hand: {driver: mock, model: parallel}
cameras:
  kinect: {driver: stored, position: [0, 0, 0.6], look_at: [0.5, 0, 0]}  # Each frame has its own pose.
workspace: {min: [0.1, -0.45, -0.05], max: [0.9, 0.45, 0.5]}
detectors:
  detr:
    function: detr.py:HuggingFaceDetector
    options: {model: facebook/detr-resnet-50}
    timeout: 120
