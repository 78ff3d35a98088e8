"""A study, drawn against fleet size."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ehwsn_ros.experiments.study import NO_POLICY, ArmResult

_PANELS = (
    ("dark_share", 100, "sensor time spent dark (%)"),
    ("lost_share", 100, "data lost (%)"),
    ("distance_m", 1e-3, "distance driven (km)"),
)


def draw_comparison(results: Sequence[ArmResult], dark_share: float, path: Path) -> None:
    """Saves a chart of dark time, lost data and distance against fleet size, for each policy.

    A dotted line marks `dark_share` (0 to 1), up to which a field counts as alive.
    """
    figure = Figure(figsize=(13.5, 4), layout="constrained")
    policies = list(dict.fromkeys(arm.policy for arm in results))
    for axes, (name, scale, label) in zip(figure.subplots(1, 3), _PANELS, strict=True):
        for index, policy in enumerate(policies):
            arms = [arm for arm in results if arm.policy == policy]
            mean, low, high = scale * np.array([arm.figures[name] for arm in arms]).T
            no_rover = policy == NO_POLICY
            axes.errorbar(
                [
                    arm.rovers + (0 if no_rover else 0.05 * (index - len(policies) / 2))
                    for arm in arms
                ],
                mean,
                (mean - low, high - mean),
                marker="o",
                capsize=3,
                color="grey" if no_rover else f"C{index - 1}",
                label="no rover" if no_rover else policy,
            )
        if name != "distance_m":
            axes.set_yscale("symlog", linthresh=0.01)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set_ylim(-0.001, 100)
        axes.set(xlabel="rovers", title=label, xticks=sorted({arm.rovers for arm in results}))
        axes.grid(alpha=0.3)
    figure.axes[0].axhline(100 * dark_share, color="black", linestyle=":", label="counts as alive")
    # Beside the panels, since the data may lie anywhere within them.
    figure.axes[-1].legend(
        *figure.axes[0].get_legend_handles_labels(),
        title="mean and 95% interval",
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
    )
    figure.savefig(path, dpi=110)
