# A UR5e with an AR10 that has BioTac SP fingertips. There is no model of an AR10, so the soft
# hand's stands in: one angle closes all of its joints alike.
version: 1
arm: {driver: ur, model: ur5e, options: {host: 192.0.2.10}}
hand: {driver: ar10, model: softhand, options: {port: /dev/maestro-commands}}
fingertips:
  thumb:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-thumb}}
    force: {driver: dynpick, options: {port: /dev/dynpick-thumb}}
  middle:
    tactile: {driver: biotac-sp, options: {port: /dev/biotac-middle}}
    force: {driver: dynpick, options: {port: /dev/dynpick-middle}}
safety: {after_fault: hold}
