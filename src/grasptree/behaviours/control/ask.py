"""Asking the operator."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.devices.operator import YES_OR_NO, choices_problem
from grasptree.errors import TaskError
from grasptree.files import suggest


class Ask(Action):
    """Asks the operator, at the terminal and on the viewer's page, while the tree goes on ticking.

    Without `choices` it succeeds on `yes` and fails on `no`. With them, any answer is a success.
    """

    INPUT_PORTS = {
        "question": port(str, "What the operator reads."),
        "choices": port(list[str], "The answers on offer.", list(YES_OR_NO)),
        "timeout": port(float, "Seconds on the cell's clock.", 60.0, minimum=0),
        "default": port(
            str, "The answer if none comes, or nobody can be asked. Without one it then fails.", ""
        ),
    }
    OUTPUT_PORTS = {"answer": port(str, "One of the choices, or `yes` or `no`.")}

    def run(self) -> Ticks[None]:
        question, timeout, default = map(self.read, ("question", "timeout", "default"))
        is_yes_or_no = "choices" not in self.port_values
        choices = self.read("choices")
        if problem := self.offer_problem(choices, default):
            raise TaskError(f"its port {problem[0]!r} {problem[1]}")
        self.feedback_message, how = question, ""
        try:
            answer = yield from self.cell.operator.ask(question, choices, timeout)
        except TaskError as error:
            if not default:
                raise TaskError(f"{question} Unanswered: {error}") from None
            answer, how = default, f", by default, as {error}"
        self.write("answer", answer)
        self.feedback_message = f"{question} Answer: {answer}{how}"
        if is_yes_or_no and answer == "no":
            raise TaskError(self.feedback_message)

    @staticmethod
    def offer_problem(choices: list[str], default: str) -> tuple[str, str] | None:
        """The port that is wrong, and how. `grasptree check` calls it on literals."""
        if problem := choices_problem(choices):
            return "choices", problem
        if default and default not in choices:
            return "default", f"cannot be {default!r}. {suggest(default, choices)}"
        return None
