# A real SO-101, with the calibration that LeRobot made of it, and two RealSense cameras.
# Put in your own port, file and serial numbers, and the poses that `calibrate camera` prints.
version: 1
arm:
  driver: so101
  model: ../../../shared/data/robots/so101/so101_new_calib.urdf
  options:
    port: /dev/so101
    # Yours is in ~/.cache/huggingface/lerobot/calibration/robots/. This one is made up.
    calibration: so101-calibration.json
hand: {driver: so101, model: from_arm, max_force: 15, max_speed: 0.1}
cameras:
  far:
    driver: realsense
    options: {serial: "000000000001"}
    width: 640
    height: 480
    position: [0.55, 0.35, 0.45]
    look_at: [0.2, 0.05, 0]
  near:
    driver: realsense
    options: {serial: "000000000002"}
    width: 640
    height: 480
    position: [0.15, -0.4, 0.45]
    look_at: [0.2, 0.03, 0]
workspace: {min: [0.11, -0.14, -0.05], max: [0.32, 0.135, 0.15]}
bins:
  out: {position: [0.09, 0.205], size: [0.16, 0.12, 0.025], wall: 0.003}
safety: {after_fault: hold}
