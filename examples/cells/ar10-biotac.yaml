# A UR5e with an AR10 that has BioTac SP fingertips.
version: 1
arm: {driver: ur, model: ur5e, options: {host: 192.0.2.10}}
hand: {driver: ar10, model: ar10, options: {port: /dev/maestro-commands}}
fingertips:
  thumb:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-thumb}}
    force: {driver: dynpick, options: {port: /dev/dynpick-thumb}}
  index:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-index}}
    force: {driver: dynpick, options: {port: /dev/dynpick-index}}
  middle:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-middle}}
    force: {driver: dynpick, options: {port: /dev/dynpick-middle}}
  ring:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-ring}}
    force: {driver: dynpick, options: {port: /dev/dynpick-ring}}
safety: {after_fault: hold}
