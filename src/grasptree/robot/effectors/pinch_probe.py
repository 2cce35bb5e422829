"""Squeezing with a pinch until the object's class of stiffness is known, and no longer."""

from collections.abc import Callable
from dataclasses import replace

from grasptree.config.settings.touch import ProbeSettings
from grasptree.devices.clock import Ticks
from grasptree.robot.effectors.pinch_grip import PinchGrip
from grasptree.skills.touch.stiffness import Probe, StiffnessClassifier, StiffnessFeatures, Verdict

_SOFTEST = 0.7
"""The share of the felt slope that an object may truly have. Its class limits a firmer press."""
_DEEPEST = 0.006
"""Metres that a firmer press may sink in. Deeper, the links touch too."""
_AFTER_A_SLIDE = 1.3
"""The factor of force that is allowed in any case once a slide has made the slope meaningless."""
_A_SLIDE = 4.0
"""Times the first slope, from which a second shows that millimetres of travel were a slide."""
_WORTH_PRESSING = 1.15
"""The least factor of effort that tells anything new."""


def feel_stiffness(
    grip: PinchGrip, check_grip: Callable[[], None]
) -> Ticks[tuple[StiffnessFeatures, Verdict]]:
    """It presses lightly, and again more firmly if the fingertips slid or the class is unsure."""
    config = grip.cell.config
    settings, classes = config.settings.probe, config.stiffness_classes
    if settings.effort == ProbeSettings().effort:
        settings = replace(settings, effort=config.stiffness.effort)
    classify = StiffnessClassifier(config.stiffness, classes).classify
    grip.probe = probe = Probe(grip.cell.time, settings)

    def steady(share: float) -> Ticks[StiffnessFeatures]:
        while probe.steadied < share:
            yield
            check_grip()
        return probe.features()

    try:
        for share, enough in (0.5, max(settings.clear, settings.sure)), (1.0, settings.sure):
            features = yield from steady(share)
            if (verdict := classify(features)).confidence > enough and not probe.has_slid:
                return features, verdict
        kinds = verdict.kind, classify(replace(features, slope=_SOFTEST * features.slope)).kind
        limit = min(classes[kind].limit for kind in kinds)
        after_slide = _AFTER_A_SLIDE * features.steady_force * probe.has_slid
        most = min(settings.within_limit * limit, max(_DEEPEST * features.slope, after_slide))
        room = most / max(features.steady_force, 1e-3)
        assert grip.squeeze
        effort = min(settings.effort * min(settings.firmer, room), grip.squeeze.motor_effort)
        if effort > _WORTH_PRESSING * settings.effort:
            probe.step_to(effort)
            yield from steady(1.0)
            probe.step_to(settings.effort)
            light, features = features, (yield from steady(1.0))
            if after_slide > _DEEPEST * light.slope and features.slope < _A_SLIDE * light.slope:
                features = light  # It is that soft, and the second press went too deep.
        return features, classify(features)
    finally:
        grip.probe = None
