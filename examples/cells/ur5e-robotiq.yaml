# A UR5e with a Robotiq 2F-85 on its tool port, and two RealSense cameras.
# Put in your own addresses, and then the poses that `grasptree calibrate camera` prints.
version: 1
packages: [../../../shared/data/robots]  # The folder that has your copy of robotiq_description.
arm: {driver: ur, model: ur5e, options: {host: 192.0.2.10}}
hand:
  driver: robotiq
  options: {host: 192.0.2.10, urcap: rs485}  # Or `urcap: robotiq`, or only `port: /dev/ttyUSB0`.
  model: ../../../shared/data/robots/robotiq_description/urdf/robotiq_2f_85_gripper.urdf.xacro
  mount: {position: [0, 0, 0.011]}  # The coupling.
  max_force: 100
  max_speed: 0.15
cameras:
  far:
    driver: realsense
    options: {serial: "000000000001"}
    width: 640
    height: 480
    position: [1.0, 0.8, 0.85]
    look_at: [0.36, 0.24, 0]
  near:
    driver: realsense
    options: {serial: "000000000002"}
    width: 640
    height: 480
    position: [0.25, -0.7, 0.85]
    look_at: [0.38, 0.1, 0]
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
safety: {after_fault: hold}
