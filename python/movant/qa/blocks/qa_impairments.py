# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's radio impairments, against closed forms and stock blocks."""

import ast
import inspect
import unittest

import numpy as np
import pmt
import yaml
from gnuradio import blocks, filter, gr, movant
from scipy import signal
from support import ROOT, Stream, TestCase, naive_channel, paper, qpsk, tag

RATE_HZ = 1e6
ALL = {
    "chain_delays_samples": [0, 0.3, 1.5, 2],
    "user_delays_samples": [0.25, 40],
    "user_clocks_ppm": [300, -500],
    "linewidth_hz": 20,
    "dc_power_w": 1e-9,
}


def in_band(count, edge=0.4):
    """Four periodic signals that fill the middle of the band."""
    spectra = qpsk(4, count) * (abs(np.fft.fftfreq(count)) <= edge)
    return np.fft.ifft(spectra, norm="ortho")


class Impairments(TestCase):
    def setUp(self):
        self.scenario = paper("bench")
        self.channel = naive_channel(self.scenario, self.scenario.positions_m)

    def emulator(self, **keywords):
        return movant.channel_emulator(
            self.scenario, **{"noise": False, "sample_rate_hz": RATE_HZ, **keywords}
        )

    def hear(self, sent, most=100_000, **keywords):
        return Stream([self.emulator(**keywords)], sent).run(most)

    def test_zeros_change_nothing(self):
        zeros, sent = {key: 0 * np.array(value) for key, value in ALL.items()}, qpsk(4, 3000)
        self.assertEqual(self.emulator(**zeros).latency_samples(), 0)
        self.assertClose(self.hear(sent, **zeros), self.channel @ sent)
        np.testing.assert_array_equal(
            self.hear(sent, noise=True, **zeros), self.hear(sent, noise=True)
        )

    def test_whole_delays_are_exact(self):
        sent = qpsk(4, 12_000)
        plain, late = self.hear(sent), self.hear(sent, user_delays_samples=[0, 5000])
        for k, delay in enumerate([12, 5012]):
            np.testing.assert_array_equal(late[k], np.r_[np.zeros(delay), plain[k, :-delay]])

    def test_fractional_delays_turn_each_frequency(self):
        sent, delays = in_band(4096), {key: ALL[key] for key in ALL if "delays" in key}
        samples = 24 + np.add.outer(ALL["user_delays_samples"], ALL["chain_delays_samples"])
        turns = np.exp(-2j * np.pi * samples[..., None] * np.fft.fftfreq(4096))
        expected = np.fft.ifft(np.einsum("kn,knf,nf->kf", self.channel, turns, np.fft.fft(sent)))
        self.assertClose(self.hear(np.tile(sent, 2), **delays)[:, 4096:], expected, 3e-4)

    def test_a_clock_is_a_stock_resampler_and_rotator(self):
        sent, errors = in_band(40_000, edge=0.2), np.array([80e-6, -30e-6])
        heard = self.hear(sent, user_clocks_ppm=1e6 * errors)
        for ours, plain, error in zip(heard, self.channel @ sent, errors):
            step = 1 / (1 + error)
            # The stock resampler starts at its fourth sample.
            source = blocks.vector_source_c(np.r_[np.zeros(1036 + 3), plain])
            rotator = blocks.rotator_cc(-2 * np.pi * error * step * 5.2e9 / RATE_HZ)
            top, store = gr.top_block(), blocks.vector_sink_c()
            top.connect(source, filter.mmse_resampler_cc(0, step), rotator, store)
            top.run()
            self.assertClose(ours[1100:39_000], store.data()[1100:39_000], 0.01)

    def test_timing_jumps_back_once_it_has_drifted_by_1024_samples(self):
        errors, cycles = np.array([[1e-3], [-9e-4]]), 0.3001
        count = np.arange(1_200_000)
        sent = np.exp(2j * np.pi * cycles * count) * np.array([[1], [0], [0], [0]])
        heard = self.hear(sent, user_clocks_ppm=1e6 * errors[:, 0])
        time = count / (1 + errors)
        steady = np.exp(2j * np.pi * (cycles * (time - 1036) - errors * 5.2e9 / RATE_HZ * time))
        for ratio, drift in zip(heard / steady / self.channel[:, :1], time - count):
            jump = np.argmax(abs(drift) > 1023)
            self.assertClose(ratio[1100 : jump - 1], np.ones(jump - 1101), 1e-3)
            back = np.exp(-2j * np.pi * cycles * 1024 * np.sign(drift[-1]))
            self.assertClose(ratio[jump + 1200 :], np.full(len(count) - jump - 1200, back), 1e-3)

    def test_phase_noise_makes_a_lorentzian_line_for_each_user(self):
        sent, width_hz = np.ones((4, 400_000)), 5e3
        turns = self.hear(sent, linewidth_hz=width_hz) / (self.channel @ sent)
        self.assertClose(abs(turns), np.ones(turns.shape))
        hz, density = signal.welch(turns, RATE_HZ, nperseg=4000, detrend=False, return_onesided=0)
        line = width_hz / (2 * np.pi) / (hz**2 + (width_hz / 2) ** 2)
        for low_hz, high_hz in (0, 2e3), (2e3, 1e4), (1e4, 5e4):
            band = (low_hz <= abs(hz)) & (abs(hz) < high_hz)
            self.assertClose((density / line)[:, band].mean(axis=1), [1, 1], 0.08)
        steps = np.angle(turns[:, 1:] / turns[:, :-1])
        self.assertLess(abs(np.corrcoef(steps)[0, 1]), 0.01)

    def test_dc_has_its_power_and_ignores_the_clock(self):
        heard = self.hear(np.zeros((4, 2000)), gain_db=30, **ALL)
        self.assertClose(heard, np.tile(heard[:, :1], 2000))
        self.assertClose(abs(heard[:, 0]) ** 2, [1e-6, 1e-6])

    def test_output_depends_on_the_seed_and_not_on_cuts_or_ports(self):
        sent = qpsk(4, 20_000)
        whole = self.hear(sent, **ALL)
        for most, vectors in (7, False), (333, False), (1000, True):
            np.testing.assert_array_equal(
                self.hear(sent, most, vector_input=vectors, vector_output=vectors, **ALL), whole
            )
        self.assertGreater(abs(self.hear(sent, seed=1, **ALL) - whole).max(), abs(whole).mean())

    def test_tags_are_as_late_as_the_samples(self):
        sent = np.zeros((4, 4000))
        sent[0, 100] = 1
        emulator = self.emulator(chain_delays_samples=[0, 1, 2, 3], user_clocks_ppm=[0, 1])
        stream = Stream([emulator], sent, [tag(100, "mark", pmt.PMT_T)])
        arrivals = np.argmax(abs(stream.run()), axis=1)
        self.assertEqual(list(arrivals), [100 + emulator.latency_samples()] * 2)
        self.assertIn((arrivals[0], "mark"), stream.tags())

    def test_bad_values_are_named(self):
        for cause, keywords in [
            ("2 values, but there are 4 antennas", {"chain_delays_samples": [1, 2]}),
            (r"user_delays_samples\[0\]: is -1", {"user_delays_samples": [-1, 0]}),
            (r"user_clocks_ppm\[1\]: is nan", {"user_clocks_ppm": [0, np.nan]}),
            ("linewidth_hz", {"linewidth_hz": -1}),
            ("dc_power_w", {"dc_power_w": np.inf}),
            ("sample_rate_hz", {"user_clocks_ppm": [1, 0], "sample_rate_hz": 0}),
            ("sample_rate_hz", {"linewidth_hz": 1, "sample_rate_hz": 0}),
        ]:
            self.assertRaisesRegex(ValueError, cause, self.emulator, **keywords)

    def test_the_grc_block_passes_every_keyword_and_has_its_default(self):
        block = yaml.safe_load((ROOT / "grc/movant_channel_emulator.block.yml").read_text())
        fields = {each["id"]: each["default"] for each in block["parameters"][1:]}
        _, *keywords = inspect.signature(movant.channel_emulator).parameters.values()
        self.assertEqual(
            {k: text if text.islower() else ast.literal_eval(text) for k, text in fields.items()},
            {each.name: each.default for each in keywords},
        )
        for name in fields:
            self.assertIn(f"{name}=${{{name}}}", block["templates"]["make"].replace("'", ""))
            self.assertRegex(block["cpp_templates"]["make"], rf"options\.{name} = .*\b{name}\b")


if __name__ == "__main__":
    unittest.main()
