"""Planning a free path."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Goal, Settings, Trajectory, destination_problem


class PlanPath(Action):
    """Plans to any of several goals, round what was seen and with what is held. Nothing moves."""

    INPUT_PORTS = {
        "to": port(
            list | str | dict | Goal,
            "Goals such as grasps; joint angles; the tool's pose; a waypoint; or `home`.",
            check=destination_problem,
        ),
        "pace": port(
            float,
            "The share of the arm's full speed. A heavy object lowers it further.",
            1.0,
            minimum=0.01,
            maximum=1,
        ),
        "briskly": port(
            bool, "Whether the pace is 1 for an object that cannot swing in the hand.", False
        ),
        "max_tilt": port(
            float,
            "Radians by which the held object may lean from upright, all the way.",
            3.1416,
            minimum=0.002,
            maximum=3.1416,
        ),
        "speed": port(
            float, "The most metres a second of the tool point, or 0 for any.", 0.0, minimum=0
        ),
        "planner": port(
            str,
            "`native`, or one of OMPL's such as `RRTstar`. The cell's setting is the default.",
            Settings().planner.method,
            check=Settings().planner.method_problem,
        ),
    }
    OUTPUT_PORTS = {
        "path": port(Trajectory, "The timed path."),
        "goal": port(Goal, "The goal at which it ends."),
    }

    def run(self) -> Ticks[None]:
        to, pace, max_tilt, speed = map(self.read, ("to", "pace", "max_tilt", "speed"))
        if self.read("briskly") and self.robot.hand.is_steady:
            pace = 1.0
        planner = self.read("planner", otherwise=self.robot.settings.planner.method)
        path, goal = yield from self.robot.plan(to, pace, max_tilt, speed, planner)
        self.write("path", path)
        self.write("goal", goal)
        self.feedback_message = f"{path.duration:.1f} s"
