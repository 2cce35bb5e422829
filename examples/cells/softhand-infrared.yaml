# A UR5e with a SoftHand that has infrared sensors on three fingertips, and a Mini40 at the wrist.
version: 1
arm: {driver: ur, model: ur5e, options: {host: 192.0.2.10}}
hand: {driver: softhand, model: softhand, options: {port: /dev/softhand}}
cameras:
  above:
    driver: realsense
    options: {serial: "000000000001"}
    width: 848
    height: 480
    position: [1.0, 0.8, 0.85]
    look_at: [0.36, 0.24, 0]
proximity:
  driver: infrared
  options: {port: /dev/infrared-board}
  sensors: {thumb: [0.57, 0, 0.82], index: [0.57, -0.2, 0.82], ring: [0.57, 0.2, 0.82]}
devices:
  wrist:  # Over its max_force it stops the arm. Your own skills can read it too.
    driver: netft
    options: {host: 192.0.2.20, counts_per_force: 1000000, counts_per_torque: 1000000, max_force: 40}
safety: {after_fault: hold}
