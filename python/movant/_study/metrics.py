# SPDX-License-Identifier: GPL-3.0-or-later
"""What a study compares its schemes by."""

from __future__ import annotations

from dataclasses import dataclass

from .. import movant_python as native

KEY, THRESHOLD_KEY = "metric", "outage_threshold_db"
# The summary's columns for each metric: the mean, and the two ends of its interval.
COLUMNS = {
    "min_sinr": ("mean_db", "ci95_low_db", "ci95_high_db"),
    "sum_rate": (
        "mean_sum_rate_bps_per_hz",
        "sum_rate_ci95_low_bps_per_hz",
        "sum_rate_ci95_high_bps_per_hz",
    ),
    "outage": ("outage", "outage_ci95_low", "outage_ci95_high"),
}
_OTHER_LABELS = {
    "sum_rate": "Sum rate (bit/s/Hz)",
    "weighted": "Weighted sum rate (bit/s/Hz)",
    "custom": "Own objective",
}


@dataclass(frozen=True)
class Metric:
    name: str
    """One of COLUMNS, or for a label alone any scheme's `goal`."""
    threshold_db: float | None = None

    def label(self, architecture: str) -> str:
        ratio = "SNR" if architecture == "analog" else "SINR"
        if self.name == "outage":
            return f"Outage: P(worst {ratio} < {self.threshold_db:g} dB)"
        return _OTHER_LABELS.get(self.name, f"Worst user's {ratio} (dB)")


def read_metric(root: native.Field) -> Metric:
    names, given = list(COLUMNS), root.find(KEY)
    name = names[given.choice(names) if given else 0]
    threshold = root.at(THRESHOLD_KEY) if name == "outage" else root.find(THRESHOLD_KEY)
    if threshold and not abs(threshold.number()) <= 300:
        threshold.fail("must be from -300 to 300")
    return Metric(name, threshold.number() if threshold else None)
