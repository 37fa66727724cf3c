# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimizer's speed, and its gain over the paper's method."""

from typing import Any

import numpy as np
from gnuradio import movant
from measure import header, median_and_range, row, seconds, sized_scenario


def numpy_algorithm_1(scenario: movant.Scenario) -> float:
    """The paper's Algorithm 1 for direct paths, as a researcher would write it."""
    users = np.array([user["position_m"] for user in scenario.users])
    wavelength, edge = scenario.wavelength_m, scenario.region_m[0] / 2
    amplitudes = wavelength / (4 * np.pi * np.linalg.norm(users, axis=1, keepdims=True))
    snr, pairs = scenario.tx_power_w / scenario.noise_w, np.triu_indices(scenario.antenna_count, 1)

    def sinr(layout: np.ndarray, gradient: np.ndarray | None = None) -> float:
        offsets = layout - users[:, None, :2]
        distances = np.sqrt(np.sum(offsets**2, axis=2) + users[:, 2:] ** 2)
        channel = amplitudes * np.exp(-2j * np.pi * distances / wavelength)
        inverse = np.linalg.inv(channel @ channel.conj().T)
        cost = np.trace(inverse).real
        if gradient is not None:
            pull = ((inverse @ inverse @ channel).conj() * channel).imag / distances
            gradient[:] = (
                4 * np.pi * snr / wavelength / cost**2 * np.einsum("kn,kna->na", pull, offsets)
            )
        return snr / cost

    layout = scenario.positions_m
    gradient = np.zeros_like(layout)
    for _ in range(300):
        before = reached = sinr(layout, gradient)
        for step in 10 * wavelength * 0.5 ** np.arange(60):
            moved = np.clip(layout + step * gradient, -edge, edge)
            if np.linalg.norm(moved[pairs[0]] - moved[pairs[1]], axis=1).min() >= wavelength / 2:
                if (value := sinr(moved)) >= before + 0.1 * step * np.sum(gradient**2):
                    layout, reached = moved, value
                    break
        if reached - before < 1e-5:
            break
    return 10 * np.log10(reached)


def report_speed() -> None:
    scenarios = [sized_scenario(64, 32, seed=seed) for seed in range(7)]
    header("Solve, 64 x 32", "Time", "Against Algorithm 1 in NumPy")
    baseline_s = np.array([seconds(lambda: numpy_algorithm_1(scenario)) for scenario in scenarios])
    method: Any
    for method in ("auto", "paper"):
        ours_s = np.array(
            [seconds(lambda: movant.optimize(scenario, method=method)) for scenario in scenarios]
        )
        row(method, median_and_range(1e3 * ours_s, " ms"), median_and_range(baseline_s / ours_s))


def report_objectives() -> None:
    scenarios = [sized_scenario(64, 32, seed=seed) for seed in range(7)]
    header("Solve, 64 x 32", "Time", "On all cores", "Objective", "On the default's layout")
    plain = [movant.optimize(scenario).positions for scenario in scenarios]
    cases: list[tuple[dict[str, Any], str]] = [
        ({}, "dB"),
        ({"objective": "sum_rate"}, "bit/s/Hz"),
        ({"user_error_m": [0.2, 0, 0.2]}, "dB"),
        ({"position_error_m": 1e-3}, "dB"),
    ]
    for keywords, unit in cases:
        results: list[movant.Result] = []
        ours_s = np.array(
            [
                seconds(lambda: results.append(movant.optimize(scenario, **keywords)))
                for scenario in scenarios
            ]
        )
        shared_s = [
            seconds(lambda: movant.optimize(each, threads=0, **keywords)) for each in scenarios
        ]
        held = [movant.evaluate(each, at, **keywords) for each, at in zip(scenarios, plain)]
        row(
            ", ".join(f"`{name}={value!r}`" for name, value in keywords.items()) or "None",
            median_and_range(ours_s, " s"),
            median_and_range(ours_s / shared_s),
            *(
                f"{np.mean([result.objective_value for result in each]):.2f} {unit}"
                for each in (results, held)
            ),
        )


def random_scenario(seed: int) -> movant.Scenario:
    """Any carrier, array and room, far from the paper's set-up."""
    random = np.random.default_rng(seed)
    carrier_hz, subarrays = random.choice([2.4e9, 5.8e9, 28e9, 60e9, 140e9]), int(
        random.integers(4, 25)
    )
    elements = [[1, 1], [1, 1], [2, 1], [2, 2], [1, 3]][random.integers(5)]
    echoes, users = random.integers(0, 6), []
    for _ in range(random.integers(2, min(subarrays, 12) + 1)):
        spot = random.uniform([-8, -4, 2], [8, 1, 20])
        level = 0.25 * 3e8 / carrier_hz / (4 * np.pi * np.linalg.norm(spot))
        users.append(
            {
                "position_m": spot,
                "paths": [
                    {
                        "source_m": random.uniform([-12, -6, 1], [12, 6, 25]),
                        "gain": random.normal(0, level, 2),
                    }
                    for _ in range(echoes)
                ],
            }
        )
    return movant.Scenario(
        carrier_hz=carrier_hz,
        tx_power_dbm=random.uniform(0, 25),
        noise_dbm=-80,
        users=users,
        array={
            "subarrays": subarrays,
            "elements": elements,
            "region_wavelengths": random.uniform(10, 70, 2),
        },
    )


def report_quality() -> None:
    header("100 random scenes", "Mean gain of `auto` over `paper`", "Least gain", "Longest solve")
    architecture: Any
    for architecture in ("digital", "analog"):
        gains_db, longest_s = [], 0.0
        for scenario in map(random_scenario, range(100)):
            results = []
            longest_s = max(
                longest_s,
                seconds(
                    lambda: results.append(movant.optimize(scenario, architecture=architecture))
                ),
            )
            gains_db.append(
                results[0].min_sinr_db
                - movant.optimize(scenario, architecture=architecture, method="paper").min_sinr_db
            )
        row(
            architecture,
            f"{np.mean(gains_db):.2f} dB",
            f"{min(gains_db):+.3f} dB",
            f"{longest_s:.2f} s",
        )
