# SPDX-License-Identifier: GPL-3.0-or-later
"""The precoder, the emulator and the combiner, for users with arrays and in the uplink."""

import itertools
import unittest

import numpy as np
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from scipy import linalg
from support import (
    Stream,
    TestCase,
    matrix_message,
    message,
    naive_channel,
    paper,
    qpsk,
    random_layout,
    tag,
)

LINKS = "downlink", "uplink"
MIMO = paper("mimo")
# The users have 2, 1 and 3 antennas, and the base station 5, so that no two sizes are alike.
MIXED = MIMO.replace(
    array={"subarrays": 5},
    users=[
        MIMO.users[0],
        {"position_m": [2, 0.5, 3]},
        {**MIMO.users[1], "array": {"subarrays": 3, "region_m": [0.2, 0.1]}, "streams": 1},
    ],
)
OWNERS = [0, 0, 1, 2, 2, 2]  # of its rows
MOVED = [[[-0.04, 0.03], [0.02, -0.05]], [[0, 0]], [[-0.09, 0], [0, 0.04], [0.07, -0.02]]]


def standing(scenario):
    return [user.get("array", {}).get("positions_m", [[0, 0]]) for user in scenario.users]


def naive_rows(positions, user_positions, offset_hz=0, walked_m=(0, 0, 0)):
    """MIXED's channel, with each antenna of a user as a user of its own. User 0 has walked."""
    antennas = []
    for k, (user, offsets) in enumerate(zip(MIXED.users, user_positions)):
        walk = np.multiply(walked_m, k == 0)
        gain = MIXED.wavelength_m / (4 * np.pi * np.linalg.norm(user["position_m"] + walk))
        for x, y in offsets:
            step = walk + [x, y, 0]
            images = [
                {**path, "source_m": path["source_m"] + step * (1 - 2 * np.array(path["walls"][0]))}
                for path in user.get("paths", [])
            ]
            antennas.append(
                {"position_m": user["position_m"] + step, "gain": [gain, 0], "paths": images}
            )
    return naive_channel(MIXED.replace(users=antennas), positions, offset_hz)


def directed(channel, link):
    return channel.T if link == "uplink" else channel


def both_ends(positions, user_positions, at_sample=None):
    offsets = [np.ravel(each).astype(float) for each in user_positions]
    return message(at_sample, positions_m=positions, user_positions_m=offsets)


def emulator(link, scenario=MIXED, **keywords):
    return movant.channel_emulator(scenario, link=link, **{"noise": False, **keywords})


def chain(scenario, noise=True, **keywords):
    return [
        movant.zf_precoder(scenario, **keywords),
        emulator(keywords.get("link", "downlink"), scenario, noise=noise),
        movant.combiner(scenario, **keywords),
    ]


def with_streams(scenario, *counts):
    return scenario.replace(users={k: {"streams": count} for k, count in enumerate(counts)})


START = naive_rows(MIXED.positions_m, standing(MIXED))
LAYOUT = random_layout(MIXED, 1)


class Emulator(TestCase):
    def test_it_is_the_matrix_product_before_and_after_both_ends_move(self):
        change = [tag(400, "positions", both_ends(LAYOUT, MOVED))]
        for link, vector, follow in itertools.product(LINKS, (False, True), (False, True)):
            before, after = directed(START, link), directed(naive_rows(LAYOUT, MOVED), link)
            sent = qpsk(before.shape[1], 1000)
            block = emulator(link, vector_input=vector, vector_output=vector, follow_users=follow)
            self.assertClose(
                Stream([block], sent, change).run(),
                np.hstack([before @ sent[:, :400], after @ sent[:, 400:]]),
            )

    def test_a_wideband_channel_has_each_antennas_own_delays(self):
        rate_hz, time = 2e9, np.arange(6000)
        for link, cycles in itertools.product(LINKS, (-0.35, 0.2)):
            exact = directed(naive_rows(LAYOUT, MOVED, cycles * rate_hz), link)
            block = emulator(link, wideband=True, sample_rate_hz=rate_hz)
            post(block, "positions", both_ends(LAYOUT, MOVED))
            sent = qpsk(exact.shape[1], 1) * np.exp(2j * np.pi * cycles * time)
            late = block.latency_samples()
            self.assertClose(
                Stream([block], sent).run()[:, 4000:], exact @ sent[:, 4000 - late : -late], 1e-3
            )

    def test_each_antenna_has_noise_of_its_own(self):
        for link in LINKS:
            outputs, inputs = directed(START, link).shape
            noise = Stream([emulator(link, noise=True)], np.zeros((inputs, 50_000))).run()
            self.assertClose(np.cov(noise), MIXED.noise_w * np.eye(outputs), 0.02)

    def test_users_subarrays_travel_and_a_walking_user_carries_them(self):
        walking = MIXED.replace(users={0: {"velocity_m_per_s": [0.5, 0, 0.2]}})
        for link, (scenario, velocity) in itertools.product(
            LINKS, [(MIXED, [0, 0, 0]), (walking, [0.5, 0, 0.2])]
        ):
            block = emulator(link, scenario, sample_rate_hz=1e4, antenna_speed_m_per_s=1)
            post(block, "positions", both_ends(MIXED.positions_m, MOVED))
            steady = qpsk(directed(START, link).shape[1], 1)
            received = Stream([block], np.tile(steady, 2500)).run()
            for sample in (0, 123, 456, 2499):
                reached = []
                for start, target in zip(standing(MIXED), MOVED):
                    way = np.subtract(target, start)
                    length = np.linalg.norm(way, axis=1, keepdims=True)
                    reached.append(start + way * np.minimum(1, sample * 1e-4 / (length + 1e-12)))
                walked_m = np.multiply(velocity, sample * 1e-4)
                channel = naive_rows(MIXED.positions_m, reached, walked_m=walked_m)
                self.assertClose(received[:, [sample]], directed(channel, link) @ steady, 2e-3)

    def test_a_setter_does_not_stop_a_users_subarray_on_its_way(self):
        block = emulator("downlink", sample_rate_hz=1e4, antenna_speed_m_per_s=1)
        post(block, "positions", both_ends(MIXED.positions_m, MOVED))
        Stream([block], np.ones((5, 100))).run()
        self.assertTrue(block.set_scenario(MIXED.replace(noise_dbm=-70)))
        self.assertClose(
            Stream([block], np.ones((5, 2500))).run()[:, -1],
            naive_rows(MIXED.positions_m, MOVED).sum(axis=1),
        )

    def test_neither_the_cuts_nor_the_threads_change_a_sample(self):
        large = MIXED.replace(array={"subarrays": 48, "region_m": [0.5, 0.5]})
        change = [tag(500, "positions", both_ends(large.positions_m, MOVED))]
        busy = {"noise": True, "sample_rate_hz": 1e6, "antenna_speed_m_per_s": 9, "linewidth_hz": 9}
        for link, wideband in itertools.product(LINKS, (False, True)):
            sent = qpsk(6 if link == "uplink" else 48, 2000)
            whole, cut = (
                Stream([emulator(link, large, wideband=wideband, threads=n, **busy)], sent, change)
                for n in (1, 2)
            )
            np.testing.assert_array_equal(whole.run(), cut.run(97))

    def test_users_of_other_sizes_are_dropped(self):
        others = [MIXED.users[k] for k in (2, 1, 0)]
        for wideband in (False, True):
            block = emulator("downlink", wideband=wideband, sample_rate_hz=1e6)
            post(block, "users", message(users=others))
            post(block, "positions", message(positions_m=LAYOUT, users=others))
            self.assertClose(Stream([block], np.ones((5, 2000))).run()[:, -1], START.sum(axis=1))


class Impairments(TestCase):
    def test_a_users_antennas_share_its_radio(self):
        radios = {
            "user_delays_samples": [0.25, 3, 40],
            "user_clocks_ppm": [30, 0, -50],
            "linewidth_hz": 200,
            "sample_rate_hz": 1e6,
        }
        for link in LINKS:
            # What one antenna's signal becomes, apart from its channel.
            effects = []
            for row in range(6):
                sent = np.eye(6)[:, [row]] if link == "uplink" else np.eye(5)[:, :1]
                heard = Stream([emulator(link, **radios)], sent * qpsk(1, 4000)).run()
                effects.append(heard[0 if link == "uplink" else row] / START[row, 0])
            for a, b in itertools.combinations(range(6), 2):
                alike = np.allclose(effects[a], effects[b], atol=1e-4)
                self.assertEqual(alike, OWNERS[a] == OWNERS[b], (link, a, b))

    def test_the_uplink_has_the_delays_and_a_fast_clock_raises_the_carrier(self):
        chains, delays = np.array([0, 0.3, 1.5, 2, 7]), np.array([0.25, 3, 40])
        errors, cycles, time = np.array([30e-6, 0, -50e-6]), 0.1, np.arange(4000)
        tones = qpsk(6, 1)
        for vector in (False, True):
            block = emulator(
                "uplink",
                sample_rate_hz=1e7,
                chain_delays_samples=chains,
                user_delays_samples=delays,
                user_clocks_ppm=1e6 * errors,
                vector_input=vector,
                vector_output=vector,
            )
            heard = Stream([block], tones * np.exp(2j * np.pi * cycles * time)).run()
            error, delay = errors[OWNERS, None], delays[OWNERS, None]
            for n, chain_delay in enumerate(chains):
                then = time - 12 - chain_delay
                turns = cycles * ((1 + error) * then - 1036 - delay) + error * 520 * then
                expected = START[:, n] @ (tones * np.exp(2j * np.pi * turns))
                self.assertClose(heard[n, 1200:], expected[1200:], 1e-3)

    def test_a_dc_offset_is_refused_in_the_uplink(self):
        self.assertRaisesRegex(ValueError, "dc_power_w.*uplink", emulator, "uplink", dc_power_w=1)
        self.assertFalse(emulator("uplink").set_dc_power_w(1))


UPLINK = {"link": "uplink"}
BY_RATE = {"objective": "sum_rate"}
CASES = {
    "capacity": (MIMO.replace(users=MIXED.users[2:]).replace(users={0: {"streams": 3}}), BY_RATE),
    "zero forcing": (MIMO, {}),
    "mmse": (MIXED, {"regularization": "mmse"}),
    "max-min": (MIMO, {"regularization": "max_min"}),
    "sum rate": (MIMO, BY_RATE),
    "weighted, crowded": (with_streams(MIXED, 2, 1, 3), {**BY_RATE, "user_weights": [1, 0.2, 3]}),
    "fewer streams than antennas": (with_streams(MIMO, 1, 1), {}),
    "one antenna each": (paper("bench"), {}),
    "uplink, one antenna each": (paper("bench"), UPLINK),
    "uplink mmse": (MIXED.replace(users={0: {"tx_power_dbm": -20}}), UPLINK),
    "uplink zf": (MIXED, {**UPLINK, "regularization": "none"}),
    "uplink mmse, sum rate": (MIMO, {**UPLINK, **BY_RATE}),
    "uplink zf, sum rate": (MIXED, {**UPLINK, **BY_RATE, "regularization": "none"}),
}


class Links(TestCase):
    def gap(self, scenario, blocks, result):
        """Between the reported rates and those of the streams' errors, with no gain fitted."""
        sent = qpsk(scenario.stream_count, 40_000)
        received = Stream(blocks, sent).run()
        errors = np.mean(abs(received - sent) ** 2, axis=1)
        rates = np.log2(1 + received.any(axis=1) / errors)
        counts = [scenario.replace(users=[user]).stream_count for user in scenario.users]
        measured = np.add.reduceat(rates, np.cumsum([0, *counts[:-1]]))
        gap = abs(measured - result.rates_bps_per_hz).max()
        self.assertLess(gap, 0.1)
        return gap

    def test_the_streams_measure_the_reported_rates(self):
        gaps = []
        for name, (scenario, keywords) in CASES.items():
            with self.subTest(name):
                still = movant.evaluate(scenario, **keywords)
                gaps.append(self.gap(scenario, chain(scenario, **keywords), still))

                top, inbox = gr.top_block(), Inbox()
                optimizer = movant.apv_optimizer(scenario, effort=0.1, **keywords)
                top.msg_connect(optimizer, "positions", inbox, "in")
                with running(top):
                    answer = inbox.take()
                blocks = chain(scenario, **keywords)
                post(blocks[0], "positions", answer)
                moved = movant.optimize(scenario, effort=0.1, **keywords)
                self.assertGreater(moved.objective_value, still.objective_value + 0.1)
                stayed = map(np.array_equal, still.user_positions, moved.user_positions)
                self.assertEqual(list(stayed), ["array" not in user for user in scenario.users])
                gaps.append(self.gap(scenario, blocks, moved))
        print(f"largest gap: {max(gaps):.3f} bit/s/Hz")

    def test_the_precoder_sends_the_results_weights(self):
        for link in LINKS:
            result = movant.evaluate(MIXED, link=link)
            self.assertClose(
                Stream([movant.zf_precoder(MIXED, link=link)], np.eye(4)).run(),
                linalg.block_diag(*result.user_precoders) if link == "uplink" else result.weights,
            )

    def test_one_users_combiner_gives_its_share_of_all(self):
        for link in LINKS:
            heard = qpsk(len(directed(START, link)), 10)
            streams = Stream([movant.combiner(MIXED, link=link)], heard).run()
            for k, own in enumerate([[0, 1], [2], [3]]):
                antennas = heard if link == "uplink" else heard[np.equal(OWNERS, k)]
                block = movant.combiner(MIXED, link=link, user=k, vector_input=True)
                self.assertClose(Stream([block], antennas).run(), streams[own])

    def test_a_move_spoils_no_sample_however_the_stream_is_cut(self):
        sent = qpsk(4, 2000)

        def run(link, noise, max_items):
            blocks = chain(MIXED, noise, link=link, regularization="none")
            post(blocks[0], "positions", both_ends(LAYOUT, MOVED, 777))
            stream = Stream(blocks, sent)
            received = stream.run(max_items)
            self.assertEqual(stream.tags(3), [(777, "positions")])
            return received

        for link in LINKS:
            quiet = run(link, False, 100_000)
            for part in (slice(777), slice(777, None)):
                is_sent = quiet[:, part].any(axis=1, keepdims=True)
                self.assertGreaterEqual(is_sent.sum(), 3)
                self.assertClose(quiet[:, part], is_sent * sent[:, part], 0.05)
            whole = run(link, True, 100_000)
            for max_items in (1, 333):
                np.testing.assert_array_equal(run(link, True, max_items), whole)

    def test_both_ends_follow_csi_and_setters(self):
        truth = MIXED.replace(users={1: [-2, 1, 3], 0: {"array": {"positions_m": MOVED[0]}}})
        for link in LINKS:
            expected = movant.evaluate(truth, link=link, regularization="sum_rate")
            for measured in (False, True):
                precoder, _, combiner = chain(MIXED, link=link)
                for end in (precoder, combiner):
                    self.assertTrue(end.set_regularization("sum_rate"))
                    if measured:
                        post(end, "csi", matrix_message(expected.channel))
                    else:
                        self.assertTrue(end.set_scenario(truth))
                self.gap(truth, [precoder, emulator(link, truth, noise=True), combiner], expected)

    def test_bad_arguments_name_themselves(self):
        crowded = with_streams(MIXED, 2, 1, 3)
        for block, scenario, keywords, expected in [
            (movant.combiner, MIXED, {"user": 3}, "user: is 3"),
            (movant.combiner, crowded, {}, "streams: zero forcing"),
            (movant.zf_precoder, MIXED, {**BY_RATE, "regularization": "none"}, "regularization"),
            (movant.zf_precoder, MIXED, {"link": "sideways"}, "link.*uplink"),
            (movant.channel_emulator, MIXED, {"link": "sideways"}, "link.*uplink"),
        ]:
            self.assertRaisesRegex(ValueError, expected, block, scenario, **keywords)
        self.assertFalse(movant.combiner(crowded, **UPLINK).set_regularization("none"))


if __name__ == "__main__":
    unittest.main()
