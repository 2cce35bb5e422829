# A UR5e, a Robotiq 2F-85, two cameras and the wrist's force, all behind ROS 2 topics.
# Put in your own topics, and then the poses that `grasptree calibrate camera` prints.
version: 1
packages: [../../../shared/data/robots]
ros: true  # For the nodes RosPublish, RosCallService and their kin.
arm:
  driver: ros
  model: ur5e
  options:
    trajectory: /scaled_joint_trajectory_controller/joint_trajectory
    speed_scaling: /speed_scaling_state_broadcaster/speed_scaling
hand:
  driver: ros
  model: ../../../shared/data/robots/robotiq_description/urdf/robotiq_2f_85_gripper.urdf.xacro
  mount: {position: [0, 0, 0.011]}
  max_force: 100
  max_speed: 0.15
  options:
    action: /robotiq_gripper_controller/gripper_cmd
    joint: robotiq_85_left_knuckle_joint
    open: 0
    closed: 0.8
wrist_force:
  driver: ros
  options: {topic: /force_torque_sensor_broadcaster/wrench}
  # A UR takes its payload's weight off by itself, so a real one needs `mass: 0`.
cameras:
  far:
    driver: ros
    options: {depth: /far/aligned_depth_to_color/image_raw, colour: /far/color/image_raw}
    position: [1.0, 0.8, 0.85]
    look_at: [0.36, 0.24, 0]
  near:
    driver: ros
    options: {depth: /near/depth/image_rect_raw}
    position: [0.25, -0.7, 0.85]
    look_at: [0.38, 0.1, 0]
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
safety: {after_fault: hold}
