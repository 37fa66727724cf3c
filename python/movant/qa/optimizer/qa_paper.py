# SPDX-License-Identifier: GPL-3.0-or-later
import unittest

import numpy as np
import pmt
from gnuradio import digital, fft, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import Stream, TestCase, message, naive_channel, paper, qpsk, random_layout, room


def closest_pair(positions):
    gaps = np.linalg.norm(positions[:, None] - positions, axis=-1)
    return gaps[np.triu_indices(len(positions), 1)].min()


class Layouts(TestCase):
    def test_the_fixed_arrays_have_the_papers_shapes(self):
        scenario = paper()
        for name, spans in [
            ("dense_upa", (3.5, 3.5)),
            ("sparse_upa", (87.5, 87.5)),
            ("horizontal_sparse_upa", (87.5, 3.5)),
            ("vertical_sparse_upa", (3.5, 87.5)),
            ("horizontal_sparse_ula", (98.4375, 0)),
            ("vertical_sparse_ula", (0, 98.4375)),
        ]:
            layout = movant.named_layout(scenario, name) / scenario.wavelength_m
            self.assertClose(layout.max(axis=0), np.divide(spans, 2), 1e-12)
            self.assertEqual(len(np.unique(layout, axis=0)), 64)
        self.assertRaisesRegex(ValueError, "dense_upa", movant.named_layout, scenario, "dense")
        self.assertRaisesRegex(
            ValueError,
            "at least",
            movant.named_layout,
            paper(array={"region_wavelengths": [20, 20]}),
            "vertical_sparse_ula",
        )

    def test_both_theorems_reach_the_bound(self):
        for seed in range(10):
            users = [{"position_m": user["position_m"]} for user in room(seed).users[:2]]
            if seed % 2:
                users[1].update(
                    line_of_sight=False, paths=[{"source_m": [3, 1, 2], "gain": [0, 1e-4]}]
                )
            scenario = room(subarrays=2 + 3 * seed, elements=(1, 1)).replace(users=users)
            for name, architecture in [("theorem_1", "digital"), ("theorem_2", "analog")]:
                layout = movant.named_layout(scenario, name)
                result = movant.evaluate(scenario, layout, architecture=architecture)
                self.assertAlmostEqual(result.min_sinr_db, result.bound_db, delta=1e-6)
                a, b = naive_channel(scenario, layout)
                overlap = abs(a @ b.conj()) / np.linalg.norm(a) / np.linalg.norm(b)
                self.assertAlmostEqual(overlap, name == "theorem_2", delta=1e-6)
                self.assertGreaterEqual(closest_pair(layout), scenario.min_spacing_m - 1e-9)
                self.assertTrue((abs(layout) <= np.divide(scenario.region_m, 2)).all())

    def test_the_theorems_refuse_other_scenes(self):
        self.assertRaisesRegex(ValueError, "two users", movant.named_layout, room(), "theorem_1")
        close = room(elements=(1, 1)).replace(users=[{"position_m": [x, 0, 50]} for x in (0, 0.01)])
        self.assertRaisesRegex(ValueError, "too small", movant.named_layout, close, "theorem_1")

    def test_a_far_beam_is_the_dirichlet_kernel_and_a_near_one_has_depth(self):
        scenario = paper()
        dense, sparse = (
            movant.named_layout(scenario, name) for name in ("dense_upa", "sparse_upa")
        )
        sine = np.linspace(0.01, 0.9, 12).reshape(3, 4)
        points = 1e5 * np.stack([sine, 0 * sine, np.sqrt(1 - sine**2)], axis=-1)
        gains = movant.beam_pattern(
            scenario, dense, movant.focus_weights(scenario, dense, [0, 0, 1e5]), points
        )
        self.assertClose(gains, (np.sin(4 * np.pi * sine) / np.sin(np.pi * sine / 2)) ** 2)
        at_focus, behind = movant.beam_pattern(
            scenario,
            sparse,
            movant.focus_weights(scenario, sparse, [1, 0, 5]),
            [[1, 0, 5], [10, 0, 50]],
        )
        self.assertAlmostEqual(at_focus, 64)
        self.assertLess(behind, 10)


class StatisticalCsi(TestCase):
    def test_the_figure_comes_from_drops_that_the_solver_did_not_see(self):
        drops = [room(seed).users for seed in range(10)]
        for architecture in ("digital", "analog"):
            keywords = {"architecture": architecture, "csi": "statistical"}
            result = movant.optimize(room(), drops=drops, **keywords)
            unseen = [
                movant.evaluate(room(seed), result.positions, architecture=architecture).min_sinr_db
                for seed in (8, 9)
            ]
            self.assertAlmostEqual(
                result.min_sinr_db, 10 * np.log10(np.mean(10 ** (np.array(unseen) / 10)))
            )
            other = movant.optimize(room(), drops=drops[:8] + drops[:2], **keywords)
            np.testing.assert_array_equal(other.positions, result.positions)

    def test_a_design_for_one_drop_does_not_pass_for_a_good_one(self):
        result = movant.optimize(paper(), csi="statistical", method="paper", drop_count=1)
        self.assertLess(result.min_sinr_db, result.objective_history[-1] - 1)

    def test_new_users_change_the_weights_and_not_the_positions(self):
        scenario, top, inbox = paper("hotspots"), gr.top_block(), Inbox()
        optimizer = movant.apv_optimizer(
            scenario, architecture="analog", csi="statistical", drop_count=8
        )
        top.msg_connect(optimizer, "positions", inbox, "in")
        with running(top):
            first = pmt.to_python(inbox.take())
            post(optimizer, "users", message(users=movant.draw_users(scenario, 5)))
            second = pmt.to_python(inbox.take())
        np.testing.assert_array_equal(first["positions_m"], second["positions_m"])
        self.assertGreater(abs(first["powers_w"] - second["powers_w"]).max(), 1e-5)
        self.assertGreater(second["min_sinr_db"], second["bound_db"] - 0.5)


def ofdma_link(scenario, subcarriers, noise):
    size = scenario.user_count * subcarriers
    return [
        movant.ofdma_mapper(scenario, subcarriers=subcarriers),
        fft.fft_vcc(size, False, []),
        digital.ofdm_cyclic_prefixer(size, size + 5),
        movant.analog_beamformer(scenario, vector_output=True),
        movant.channel_emulator(
            scenario, noise=noise, subbands=scenario.user_count, vector_input=True
        ),
        movant.ofdma_receiver(scenario, subcarriers=subcarriers, prefix_samples=5),
    ]


class Ofdma(TestCase):
    def test_every_user_gets_the_snr_that_the_message_promised(self):
        scenario, top, inbox = paper("hotspots"), gr.top_block(), Inbox()
        top.msg_connect(
            movant.apv_optimizer(scenario, architecture="analog"), "positions", inbox, "in"
        )
        with running(top):
            promise = inbox.take()
        chain, sent = ofdma_link(scenario, 8, noise=True), qpsk(32, 20000)
        post(chain[0], "positions", promise)
        received = Stream(chain, sent).run()
        sent = sent[:, : received.shape[1]]
        gain = np.mean(received * sent.conj(), axis=1, keepdims=True)
        snr_db = 10 * np.log10(
            abs(gain[:, 0]) ** 2 / np.mean(abs(received - gain * sent) ** 2, axis=1)
        )
        error_db = abs(snr_db - pmt.to_python(promise)["min_sinr_db"]).max()
        print(f"OFDMA: every user is within {error_db:.2f} dB of the promise")
        self.assertLess(error_db, 0.2)

    def test_powers_and_phases_switch_on_one_symbol(self):
        scenario, sent = room(), qpsk(3, 4000)
        moved, phases, powers = (
            random_layout(scenario, 1),
            np.arange(10.0),
            np.array([1, 2, 7]) * 1e-3,
        )
        chain = ofdma_link(scenario, 4, noise=False)
        post(
            chain[0],
            "positions",
            message(1001, positions_m=moved, phases_rad=phases, powers_w=powers),
        )
        post(chain[0], "positions", message(2000, positions_m=moved, powers_w=-powers))
        post(chain[0], "positions", message(3000, positions_m=scenario.positions_m))
        start = movant.evaluate(scenario, architecture="analog")
        gains = np.tile(
            (naive_channel(scenario, start.positions) @ start.weights * start.powers_w**0.5)[
                :, None
            ],
            4000,
        )
        gains[:, 1004:3000] = (
            naive_channel(scenario, moved) @ np.exp(1j * phases) * (powers / 10) ** 0.5
        )[:, None]
        self.assertClose(Stream(chain, sent).run(), gains * sent)


if __name__ == "__main__":
    unittest.main()
