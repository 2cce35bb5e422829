"""Cells whose devices are behind ROS topics."""

GRIPPER = {"joint": "knuckle", "open": 0, "closed": 0.8}
CONTROLLERS = {
    "trajectory": {"trajectory": "/arm/joint_trajectory", "speed_scaling": "/scaling"},
    "positions": {"positions": "/arm/commands"},
}


def ros_cell(controller="trajectory", hand=None, arm=None, **to_all):
    def device(options, **keys):
        return {"driver": "ros", "options": options | to_all, **keys}

    camera = {"position": [1.0, 0.8, 0.85], "look_at": [0.36, 0.24, 0], "width": 96, "height": 72}
    return {
        "arm": device(CONTROLLERS[controller] | (arm or {})),
        "hand": device(GRIPPER | (hand or {"positions": "/hand/commands"}), model="parallel"),
        "wrist_force": device({"topic": "/wrench"}),
        "cameras": {
            "near": device({"depth": "/near/depth", "colour": "/near/colour"}, **camera),
            "far": device({"depth": "/far/depth"}, **camera),
        },
        "safety": {"speed": 1},
    }
