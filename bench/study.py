# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole study of the sum rate, beside the papers' alternating method in NumPy and SciPy."""

import tempfile
from functools import partial
from typing import Any

import numpy as np
from gnuradio import movant
from measure import header, median_and_range, row, seconds
from scipy.optimize import minimize

STUDY: dict[str, Any] = {
    "scenario": {
        "carrier_hz": 5e9,
        "tx_power_dbm": 10,
        "noise_dbm": 0,
        "array": {"subarrays": 4, "region_wavelengths": [3, 3]},
        "user_distribution": {"count": 4, "multipath": {"paths": 10}},
    },
    "metric": "sum_rate",
    "drops": 200,
    "sweep": {"key": "snr_db", "values": [0, 5, 10, 15, 20]},
    "schemes": ["optimized"],
}
TOLERANCE = 1e-4  # of the rate
TURNS, STRIDE = 5, 25  # each turn gives the baseline one drop in so many


def alternating(scenario: movant.Scenario, together: bool) -> float:
    """The sum rate from WMMSE steps of the precoder (Shi and others, 2011), in turn with SLSQP on
    the positions, of all antennas or of one at a time. Lengths are in wavelengths."""
    paths = [user["paths"] for user in scenario.users]
    waves = 2 * np.pi * np.array([[path["direction"][:2] for path in each] for each in paths])
    gains = np.array([[path["gain"] for path in each] for each in paths]) @ [1, 1j]
    gains *= np.sqrt(scenario.tx_power_w / scenario.noise_w)
    layout = scenario.positions_m / scenario.wavelength_m
    edge, antennas = scenario.region_m[0] / scenario.wavelength_m / 2, len(layout)
    first, second = np.triu_indices(antennas, 1)
    pairs, others = np.eye(antennas)[first] - np.eye(antennas)[second], 1 - np.eye(len(paths))

    def fields(at: np.ndarray) -> np.ndarray:
        return gains[:, :, None] * np.exp(1j * waves @ at.T)

    def regularized(channel: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
        gram = (channel.conj().T * weights) @ channel + weights.sum() * np.eye(antennas)
        beams = np.linalg.solve(gram, channel.conj().T * targets)
        return beams / np.linalg.norm(beams)

    def moved(group: slice, x: np.ndarray) -> np.ndarray:
        at = layout.copy()
        at[group] = x.reshape(-1, 2)
        return at

    def loss(x: np.ndarray, group: slice) -> tuple[float, np.ndarray]:
        each = fields(moved(group, x))
        heard = each.sum(1) @ beams
        total = 1 + np.sum(abs(heard) ** 2, 1, keepdims=True)
        unwanted = total - abs(heard.diagonal()[:, None]) ** 2
        by_channel = (heard.conj() * (1 / total - others / unwanted)) @ beams[group].T
        by_phase = 2 * (each[..., group] * by_channel[:, None]).imag
        return np.log(unwanted / total).sum(), np.einsum("klm,kla->ma", by_phase, waves).ravel()

    def clearances(x: np.ndarray, group: slice) -> np.ndarray:
        return np.sum((pairs @ moved(group, x)) ** 2, 1) - 0.25

    def jacobian(x: np.ndarray, group: slice) -> np.ndarray:
        apart = pairs @ moved(group, x)
        return 2 * (pairs[:, group, None] * apart[:, None]).reshape(len(pairs), -1)

    ones, nats = np.ones(len(paths)), 0.0
    beams = regularized(fields(layout).sum(1), ones, ones)
    for _ in range(200):
        channel, before = fields(layout).sum(1), nats
        # More steps before the antennas move end at lower rates.
        heard = channel @ beams
        receivers = heard.diagonal() / (1 + np.sum(abs(heard) ** 2, 1))
        weights = 1 / (1 - (receivers.conj() * heard.diagonal()).real)
        beams = regularized(channel, weights * abs(receivers) ** 2, weights * receivers)
        for group in [slice(None)] if together else [slice(m, m + 1) for m in range(antennas)]:
            found = minimize(
                loss,
                layout[group].ravel(),
                (group,),
                "SLSQP",
                jac=True,
                bounds=[(-edge, edge)] * layout[group].size,
                constraints={"type": "ineq", "fun": clearances, "jac": jacobian, "args": (group,)},
                options={"ftol": TOLERANCE},
            )
            layout, nats = moved(group, found.x), -found.fun
        if nats - before < TOLERANCE * nats:
            break
    return nats / np.log(2)


def report() -> None:
    """Each turn runs our whole study, with its files and plot, and a sample of the baseline's.
    All rates are those of the sample."""
    baselines = {"one antenna at a time": False, "all antennas at once": True}
    rates: dict[str, list[float]] = {name: [] for name in baselines}
    times_s: dict[str, list[float]] = {name: [] for name in ("one core", "all cores", *baselines)}
    for turn in range(TURNS):
        for name, workers in ("one core", 1), ("all cores", None):
            with tempfile.TemporaryDirectory() as out:
                run = partial(movant.run_study, STUDY, out, workers=workers)
                times_s[name].append(seconds(run))
                drops = run()["drops"]
                share = [movant.load_result(out, each)[0] for each in drops[turn::STRIDE]]
        for name, together in baselines.items():
            solve = map(partial(alternating, together=together), share)
            times_s[name].append(STRIDE * seconds(lambda: rates[name].extend(solve)))
    header("Study", "Drops a second", "Ours on one core is faster by", "Mean rate, bit/s/Hz")
    ours = [each["sum_rate_bps_per_hz"] for turn in range(TURNS) for each in drops[turn::STRIDE]]
    for name, taken_s in times_s.items():
        row(
            f"NumPy, {name}" if name in rates else f"`run_study`, {name}",
            f"{len(drops) / np.median(taken_s):.3g}",
            median_and_range(np.divide(taken_s, times_s["one core"])) if name in rates else "",
            f"{np.mean(rates.get(name, ours)):.2f}",
        )
