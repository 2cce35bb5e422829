<mujoco model="a desktop arm with five joints and one moving jaw">
  <compiler angle="radian"/>
  <default><joint axis="0 1 0" range="-1.7 1.7"/><geom type="capsule" size="0.012"/></default>
  <worldbody><body name="base"><geom type="cylinder" size="0.03 0.015" pos="0 0 0.015"/>
    <body name="shoulder" pos="0 0 0.05"><joint name="shoulder_pan" axis="0 0 1"/>
      <geom fromto="0 0 0 0 0 0.03"/>
      <body name="upper" pos="0 0 0.06"><joint name="shoulder_lift"/><geom fromto="0 0 0 0 0 0.09"/>
        <body name="lower" pos="0 0 0.12"><joint name="elbow_flex"/><geom fromto="0 0 0 0.1 0 0"/>
          <body name="wrist" pos="0.13 0 0"><joint name="wrist_flex"/><geom fromto="0 0 0 0.03 0 0"/>
            <body name="hand" pos="0.06 0 0" euler="0 1.5708 0">
              <joint name="wrist_roll" axis="0 0 1" range="-2.7 2.7"/>
              <geom type="box" size="0.02 0.012 0.01" pos="0 0 0.01"/>
              <geom type="box" size="0.003 0.008 0.04" pos="-0.003 0 0.06"/>
              <body name="jaw" pos="0.003 0 0.02"><joint name="gripper" range="0 0.75"/>
                <geom type="box" size="0.003 0.008 0.04" pos="0 0 0.04"/>
  </body></body></body></body></body></body></body></worldbody>
</mujoco>
