version: 1
arm: {driver: mock}
hand: {driver: mock}
fingertips:
  thumb: {tactile: {driver: mock}, force: {driver: mock}, fusion_calibration: fusion.json}
slip_calibration: slip.json
