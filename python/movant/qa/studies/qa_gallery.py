# SPDX-License-Identifier: GPL-3.0-or-later
"""Each entry of docs/gallery.md runs with few drops, and meets a closed form or plain NumPy."""

import re
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from gnuradio.movant._study.folder import load_study
from scipy.linalg import eigh, norm
from fixtures.feeds import free_space, naive_feed
from fixtures.small_study import SUM_RATE, StudyCase
from fixtures.two_ends import capacity
from support import ROOT, naive_channel, naive_sinr, naive_zf

PAGE = (ROOT / "docs/gallery.md").read_text()
FILES = {
    name: ROOT / "docs" / path for name, path in re.findall(r"\[`(\w+)`\]\((\S+\.yaml)\)", PAGE)
}
SCRIPTS = dict(re.findall(r"^```python (\w+)\.py\n(.*?)^```", PAGE, re.S | re.M))


def db(power):
    return 10 * np.log10(power)


class Gallery(StudyCase):
    def last_drops(self, name):
        """By scheme, the last row, its scenario and its result. The sweep keeps only its ends."""
        if name in SCRIPTS:
            with mock.patch.object(movant, "run_study") as run:
                exec(SCRIPTS[name], {"__name__": "__main__"})
            study = run.call_args.args[0]
        else:
            study = load_study(FILES[name], quick=True).source
        del study["sweep"]["values"][1:-1]
        tables = self.run_study(*study.pop("schemes"), **{**study, "drops": 2})
        rows = {row["scheme"]: row for row in tables["drops"]}
        rows.pop("Bound", None)
        return {k: (row, *movant.load_result(self.folder / "out", row)) for k, row in rows.items()}

    def test_each_is_short_and_has_its_test(self):
        texts = {**SCRIPTS, **{name: path.read_text() for name, path in FILES.items()}}
        self.assertEqual(len(texts), 10)
        for name, text in texts.items():
            self.assertLessEqual(len(text.splitlines()), 30, name)
            self.assertTrue(hasattr(self, f"test_{name}"), name)

    def test_digital_users(self):
        row, scenario, result = self.last_drops("digital_users")["Moved, instantaneous CSI"]
        channel = naive_channel(scenario, result.positions)
        sinr = naive_sinr(channel, naive_zf(scenario, channel), scenario.noise_w)
        self.assertClose(row["min_sinr_db"], db(sinr.min()))

    def test_sum_rate(self):
        row, scenario, result = self.last_drops("sum_rate")["Movable antennas"]
        sinr = naive_sinr(naive_channel(scenario, result.positions), result.weights, 1e-3)
        self.assertClose(row[SUM_RATE], np.log2(1 + sinr).sum())
        self.assertClose(np.sum(abs(result.weights) ** 2), 0.1)

    def test_region_gain(self):
        row, scenario, _ = self.last_drops("region_gain")["2 paths"]
        in_phase = sum(np.hypot(*path["gain"]) for path in scenario.users[0]["paths"])
        self.assertAlmostEqual(row["min_sinr_db"], db(in_phase**2), 3)

    def test_mimo_capacity(self):
        row, scenario, result = self.last_drops("mimo_capacity")["Both ends move"]
        paths, number = scenario.users[0]["paths"], 2j * np.pi / scenario.wavelength_m
        ends = [("arrival", result.user_positions[0]), ("direction", result.positions)]
        heard, sent = (np.exp(number * np.inner(at, [p[k][:2] for p in paths])) for k, at in ends)
        channel = heard * [complex(*path["gain"]) for path in paths] @ sent.T
        self.assertClose(row[SUM_RATE], capacity(channel, 10**1.5), 1e-4)

    def test_fluid_antenna(self):
        row, scenario, _ = self.last_drops("fluid_antenna")["Two wavelengths"]
        ports = np.linspace(-1, 1, 20)
        field = sum(
            complex(*path["gain"]) * np.exp(2j * np.pi * path["arrival"][0] * ports)
            for path in scenario.users[0]["paths"]
        )
        self.assertClose(row["min_sinr_db"], db(10 * abs(field).max() ** 2))

    def test_pinching(self):
        row, scenario, result = self.last_drops("pinching")["Pinching antennas"]
        chains = free_space(scenario, result.positions) @ naive_feed(scenario, result.positions)
        sinr = naive_sinr(chains, result.chain_weights, scenario.noise_w)
        self.assertClose(row[SUM_RATE], np.log2(1 + sinr).sum())

    def test_estimation(self):
        row, scenario, _ = self.last_drops("estimation")["Pilots at 30 dB"]
        grid_m = np.mgrid[-2:2:201j, -2:2:201j].reshape(2, -1).T * scenario.wavelength_m
        peak = abs(naive_channel(scenario, grid_m)).max()
        self.assertAlmostEqual(row["min_sinr_db"], db(peak**2), delta=0.05)

    def test_sensing(self):
        row = self.last_drops("sensing")["Movable"][0]
        packed = np.mean(np.square([3.5, 4, 4.5, 5]))
        self.assertClose(row["metric"], 1 / (8 * np.pi**2 * 8 * 100 * packed))

    def test_secrecy(self):
        drops = self.last_drops("secrecy")
        for row, scenario, result in drops.values():
            # The rates of the user and of the listeners together, under the best beam.
            channel = naive_channel(scenario, result.positions) * 10**0.75
            sides = channel[:1], channel[1:]
            beam = eigh(*(np.eye(4) + d.conj().T @ d for d in sides))[1][:, -1]
            rates = [np.log2(1 + (norm(d @ beam) / norm(beam)) ** 2) for d in sides]
            self.assertClose(row["objective"], rates[0] - rates[1])
        moved, *fixed = (row["objective"] for row, _, _ in drops.values())
        self.assertGreater(moved, max(fixed) + 1)

    def test_goodput(self):
        # At 30 dB every packet holds the 2461 bytes of 256-QAM at 5/6.
        row = self.last_drops("goodput")["Movable"][0]
        self.assertClose(row["goodput_mbps"], 2 * 5 * 2461 * 8 * 5 / 25_344)


if __name__ == "__main__":
    unittest.main()
