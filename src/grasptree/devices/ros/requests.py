"""rclpy's futures for services and actions, as a `Request` that can be polled."""

from collections.abc import Callable
from typing import Any

from grasptree.devices.ros.interface import Fields, Request
from grasptree.devices.ros.messages import build

_ENDINGS = {4: "", 5: "cancelled"}
"""By `GoalStatus`. Any other ending is an abort."""


def call(client: Any, fields: Fields) -> Request:
    future = client.call_async(build(client.srv_type.Request, fields))
    request = Request(is_accepted=True, cancel=future.cancel)
    future.add_done_callback(lambda _: setattr(request, "answer", future.result()))
    return request


def send_goal(
    client: Any, action_type: Any, on_cancel: Callable[[Request], None], fields: Fields
) -> Request:
    """A goal that is cancelled before its server has accepted it is cancelled once it has."""
    handle, is_wanted = None, True

    def cancel() -> None:
        nonlocal is_wanted
        is_wanted = False
        on_cancel(request)
        if handle:
            handle.cancel_goal_async()

    def take_verdict(future: Any) -> None:
        nonlocal handle
        if not future.result().accepted:
            request.failure = "rejected"
            return
        handle, request.is_accepted = future.result(), True
        handle.get_result_async().add_done_callback(take_result)
        if not is_wanted:
            handle.cancel_goal_async()

    def take_result(future: Any) -> None:
        ended = future.result()
        request.answer, request.failure = ended.result, _ENDINGS.get(ended.status, "aborted")

    def take_feedback(message: Any) -> None:
        request.feedback = message.feedback

    request, goal = Request(cancel=cancel), build(action_type.Goal, fields)
    client.send_goal_async(goal, feedback_callback=take_feedback).add_done_callback(take_verdict)
    return request
