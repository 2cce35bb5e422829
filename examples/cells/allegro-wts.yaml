# A UR5e with an Allegro hand, and a WTS-FT array on a DynPick in each of three fingertips.
# Put in your own addresses, and then the poses that `grasptree calibrate camera` prints.
version: 1
arm: {driver: ur, model: ur5e, options: {host: 192.0.2.10}}
hand: {driver: allegro, model: allegro, options: {interface: socketcan, channel: can0}}
cameras:
  far:
    driver: realsense
    options: {serial: "000000000001"}
    width: 848
    height: 480
    position: [1.0, 0.8, 0.85]
    look_at: [0.36, 0.24, 0]
  near:
    driver: realsense
    options: {serial: "000000000002"}
    width: 848
    height: 480
    position: [0.25, -0.7, 0.85]
    look_at: [0.38, 0.1, 0]
fingertips:  # These are names that udev rules give. The numbers of /dev/ttyACM* change.
  thumb:
    tactile: {driver: wts-ft, options: {port: /dev/wts-thumb}}
    force: {driver: dynpick, options: {port: /dev/dynpick-thumb}}
  index:
    tactile: {driver: wts-ft, options: {port: /dev/wts-index}}
    force: {driver: dynpick, options: {port: /dev/dynpick-index}}
  middle:
    tactile: {driver: wts-ft, options: {port: /dev/wts-middle}}
    force: {driver: dynpick, options: {port: /dev/dynpick-middle}}
bins:
  very_soft: {position: [-0.23, 0.54]}
  soft: {position: [0.05, 0.54]}
  rigid: {position: [0.33, 0.54]}
safety:
  after_fault: hold
  speed: 0.25
  min: [-0.6, -0.7, 0.02]
  max: [1.0, 0.9, 1.1]
