"""How well the squeezes of some episodes told the objects' stiffness."""

import numpy as np

from grasptree.config.classes import class_of


def truth_of(episode):
    return [{"stiffness": item.stiffness, "mass": item.mass} for item in episode.scene.objects]


def stiffness_figures(episodes):
    """Of each object's last squeeze. Every episode has measured its `truth`."""
    squeezed = [
        (class_of(true["stiffness"]), kind, felt / true["stiffness"], true["mass"])
        for e in episodes
        if "referee" in e
        for true, kind, felt in zip(
            e["measured"]["truth"], e["felt"], e["felt_stiffness"], strict=True
        )
        if kind
    ]
    figures = {"squeezed": len(squeezed), "class_right": sum(a == b for a, b, _, _ in squeezed)}
    soft = np.array([(ratio, mass) for true, _, ratio, mass in squeezed if true != "rigid"])
    if len(soft) > 2:
        ratios, masses = soft.T
        is_heavy = masses > np.median(masses)
        figures |= {
            "soft": len(soft),
            "soft_within_a_quarter": int((np.abs(ratios - 1) <= 0.25).sum()),
            "felt_over_true_lighter_half": round(np.median(ratios[~is_heavy]), 3),
            "felt_over_true_heavier_half": round(np.median(ratios[is_heavy]), 3),
        }
    return figures
