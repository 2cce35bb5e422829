"""Centring the hand by infrared (Luberto et al.)."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Grasp


class RefineIR(Action):
    """Finds the object with the infrared sensors, and centres the open hand round it, untouched.

    It fails if the sensors see nothing, if the gaps stop improving, if a move that it needs
    would collide, or if a fingertip touches something.
    """

    INPUT_PORTS = {
        "grasp": port(Grasp, "From Hover."),
        "jacobian": port(
            str,
            "`probed` anew before each step, as in the paper, or `updated` from the steps made.",
            "updated",
            choices=("updated", "probed"),
        ),
        "farthest": port(
            float, "Metres that the hand may shift each way.", 0.07, minimum=0, maximum=0.15
        ),
    }
    OUTPUT_PORTS = {
        "refined": port(Grasp, "For Approach, which has a few millimetres left to go."),
        "probes": port(int, "Moves made only to measure the Jacobian."),
    }
    NEEDS = ("proximity",)
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": False}
    CHANGES_STATE = {"at_object": False, "gripping": False}

    def run(self) -> Ticks[None]:
        given = map(self.read, ("grasp", "jacobian", "farthest"))
        grasp, shift, steps, probes = yield from self.robot.infrared.refine(*given)
        self.write("refined", grasp)
        self.write("probes", probes)
        self.feedback_message = (
            f"object {grasp.target} had moved {1000 * shift:.0f} mm; {steps} steps, {probes} probes"
        )
