import pytest

from tests.ros.namespace import ROOT, obstacle, run_inside


def test_drivers_nodes_and_control_work_through_a_real_rclpy():
    if cause := obstacle():
        pytest.skip(cause)
    file = ROOT / "tests" / "ros" / "in_namespace.py"
    ended = run_inside("-m", "pytest", "-q", "--tb=short", file, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
