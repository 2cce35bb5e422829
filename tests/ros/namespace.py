"""Real ROS runs only in a network namespace of its own, where discovery reaches nothing else."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHON = os.environ.get("GRASPTREE_ROS_PYTHON", sys.executable)
"""An interpreter that has rclpy, and all that grasptree needs."""
_OWN_MEMORY = "mount -t tmpfs none /dev/shm"  # Fast DDS also finds its peers there.
_ENTER = [
    "unshare",
    "-rnm" if os.geteuid() else "-nm",
    "sh",
    "-c",
    f'ip link set lo up && {_OWN_MEMORY} && exec "$@"',
    "sh",
]


def obstacle():
    """Why real ROS cannot be run here, or an empty string."""
    found = "import importlib.util as it, sys; sys.exit(not it.find_spec('rclpy'))"
    if subprocess.run([PYTHON, "-c", found]).returncode:
        return "rclpy is not installed: set GRASPTREE_ROS_PYTHON to a Python that has it"
    if (
        not shutil.which("unshare")
        or subprocess.run([*_ENTER, "true"], capture_output=True).returncode
    ):
        return "no network namespace can be made here"
    return ""


def run_inside(*arguments, **options):
    """Run `PYTHON` in a new namespace."""
    paths = [str(ROOT / "src"), str(ROOT), os.environ.get("PYTHONPATH", "")]
    variables = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "GRASPTREE_IN_NAMESPACE": "1",
    }
    command = [*_ENTER, PYTHON, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, **options)


def is_inside():
    names = [name for _, name in socket.if_nameindex()]
    return "GRASPTREE_IN_NAMESPACE" in os.environ and names == ["lo"]
