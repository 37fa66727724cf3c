# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates, and the precoder and the layouts that make the most of their sum."""

import itertools
import json
import unittest
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, running
from gnuradio.movant._study.corrections import corrections
from support import (
    Stream,
    TestCase,
    fading_drop,
    naive_channel,
    naive_sinr,
    qpsk,
    room,
    tag,
    wait_until,
)


def wmmse(channel, snr, weights, rng, steps=400):
    """Shi, Razaviyayn, Luo and He's iteration on the downlink itself, from a random start."""
    beams = channel.conj().T * rng.exponential(size=len(channel)) ** 2
    for _ in range(steps):
        beams *= np.sqrt(snr) / np.linalg.norm(beams)
        field = channel @ beams
        receivers = field.diagonal() / (1 + (abs(field) ** 2).sum(1))
        pulls = weights / (1 - receivers.conj() * field.diagonal()).real
        loads = pulls * abs(receivers) ** 2
        heard = (channel.conj().T * loads) @ channel + loads.sum() / snr * np.eye(len(beams))
        beams = np.linalg.solve(heard, channel.conj().T * (pulls * receivers))
    beams *= np.sqrt(snr) / np.linalg.norm(beams)
    return weights @ np.log2(1 + naive_sinr(channel, beams, 1))


def greedy_zero_forcing(channel, snr):
    """Adds the user who raises the water-filled rate most, for as long as one does."""
    gram = channel @ channel.conj().T

    def rate(users):
        floors = np.linalg.inv(gram[np.ix_(users, users)]).diagonal().real
        level = (snr + floors.sum()) / len(users)
        return np.log2(level / floors).sum() if level > floors.max() else 0

    users, best = [], 0
    while len(users) < min(channel.shape):
        found, user = max((rate([*users, k]), k) for k in range(len(channel)) if k not in users)
        if found <= best:
            break
        users, best = [*users, user], found
    return best


def true_rates(scenario, result):
    channel = naive_channel(scenario, result.positions)
    return np.log2(1 + naive_sinr(channel, result.weights, scenario.noise_w))


class Precoder(TestCase):
    def test_it_is_as_good_as_wmmse_from_many_starts(self):
        rng, shares = np.random.default_rng(0), []
        for seed, (antennas, users, snr_db) in enumerate(
            [(4, 4, -10), (4, 4, 10), (6, 3, 20), (3, 7, 5), (2, 6, 20), (8, 12, 10)] * 2
        ):
            scenario = fading_drop(antennas, users, snr_db, seed)
            weights = rng.uniform(0.2, 3, users) if seed >= 6 else np.ones(users)
            result = movant.evaluate(scenario, objective="sum_rate", user_weights=weights)
            rates = true_rates(scenario, result)
            self.assertClose(result.rates_bps_per_hz, rates, 1e-9)
            self.assertAlmostEqual(result.sum_rate_bps_per_hz, rates.sum())
            self.assertAlmostEqual(result.objective_value, weights @ rates)
            self.assertAlmostEqual(np.sum(abs(result.weights) ** 2) / scenario.tx_power_w, 1)
            snr = 10 ** (snr_db / 10)
            best = max(wmmse(result.channel, snr, weights, rng, 150) for _ in range(8))
            shares.append(result.objective_value / best)
        self.assertGreater(min(shares), 1 - 1e-6)
        self.assertLess(np.median(shares), 1.01)  # so the peer is no straw man

    def test_in_a_crowd_it_keeps_up_with_greedy_zero_forcing(self):
        shares = []
        for antennas, users, snr_db in [(4, 48, 40), (8, 32, 60), (16, 32, 30), (32, 64, 30)]:
            for seed in range(2):
                scenario = fading_drop(antennas, users, snr_db, seed)
                result = movant.evaluate(scenario, objective="sum_rate")
                peer = greedy_zero_forcing(result.channel, 10 ** (snr_db / 10))
                shares.append(result.sum_rate_bps_per_hz / peer)
        self.assertGreater(min(shares), 0.99)
        self.assertGreater(np.mean(shares), 1)

    def test_mmse_is_exact_for_a_crowd_at_a_high_snr(self):
        for antennas, users, snr_db in [(4, 48, 45), (8, 32, 60), (20, 40, 50)]:
            result = movant.evaluate(fading_drop(antennas, users, snr_db), regularization="mmse")
            adjoint = result.channel.conj().T
            ridge = users / 10 ** (snr_db / 10) * np.eye(antennas)
            beams = np.linalg.solve(adjoint @ result.channel + ridge, adjoint)
            scale = np.linalg.norm(result.weights) / np.linalg.norm(beams)
            self.assertClose(result.weights, scale * beams, 1e-4)

    def test_stored_results_of_such_crowds_are_made_again(self):
        for users, precoder, again in [(9, "mmse", True), (8, "mmse", False), (9, "none", False)]:
            scheme = SimpleNamespace(layout="start", keywords={"regularization": precoder})
            self.assertEqual(bool(corrections(room(users=users), scheme, True)), again)

    def test_orthogonal_users_get_water_filling(self):
        gains = np.array([1, 0.5, 0.05])
        directions = [[0, 0, 1], [0.5, 0, 0.75**0.5], [-0.5, 0, 0.75**0.5]]
        users = [
            {"line_of_sight": False, "paths": [{"direction": direction, "gain": gain}]}
            for direction, gain in zip(directions, gains)
        ]
        scenario = fading_drop(4, 3, 3).replace(users=users)
        line = [[x / 2 * scenario.wavelength_m, 0] for x in range(4)]
        floors = scenario.noise_w / (4 * gains**2)
        powers = np.maximum((scenario.tx_power_w + floors[:2].sum()) / 2 - floors, 0)
        result = movant.evaluate(scenario, line, objective="sum_rate")
        self.assertClose(result.powers_w, powers, 1e-4)
        self.assertEqual((result.powers_w[2], result.rates_bps_per_hz[2]), (0, 0))

    def test_it_holds_at_any_snr_and_for_users_alike_or_unheard(self):
        for snr_db in (-120, -40, 80, 130):
            scenario = fading_drop(3, 5, snr_db)
            users = scenario.users
            users[1] = users[0]
            users[4]["paths"] = [{"direction": [0, 0, 1], "gain": 1e-14}]
            scenario = scenario.replace(users=users)
            result = movant.optimize(scenario, objective="sum_rate", effort=0.1)
            alone = np.log1p(10 ** (snr_db / 10) * np.sum(abs(result.channel) ** 2, 1)) / np.log(2)
            self.assertGreater(result.sum_rate_bps_per_hz, 0.999 * alone.max(), snr_db)
            self.assertClose(result.objective_history[-1], result.objective_value, 1e-3)
            self.assertAlmostEqual(np.sum(abs(result.weights) ** 2) / scenario.tx_power_w, 1)


class Search(TestCase):
    def test_it_beats_other_layouts_with_the_same_precoder(self):
        # With antennas and SNR to spare, the fairest layout would be nearly as good.
        for antennas, users, snr_db in [(4, 4, 10), (3, 7, 10), (32, 20, 0), (4, 40, 45)]:
            scenario = fading_drop(antennas, users, snr_db, seed=users)
            result = movant.optimize(scenario, objective="sum_rate")
            self.assertClose(result.rates_bps_per_hz, true_rates(scenario, result), 1e-9)
            self.assertEqual(result.objective_history, sorted(result.objective_history))
            self.assertAlmostEqual(result.objective_history[-1], result.objective_value, 6)
            scenario.replace(array={"positions_m": result.positions})  # which checks them
            climbed = movant.optimize(scenario, objective="sum_rate", method="paper")
            self.assertGreater(climbed.objective_value, climbed.objective_history[0])
            fairest = movant.optimize(scenario, regularization="max_min")
            for other in (climbed, fairest):
                held = movant.evaluate(scenario, other.positions, objective="sum_rate")
                self.assertGreater(result.objective_value, 1.005 * held.objective_value)

    def test_one_round_is_not_held_to_the_users_that_the_start_serves(self):
        drops = [fading_drop(4, 4, 10, seed=seed) for seed in range(30)]
        brief, full = (
            sum(
                movant.optimize(drop, objective="sum_rate", effort=effort).sum_rate_bps_per_hz
                for drop in drops
            )
            for effort in (0.01, 1)
        )
        self.assertGreater(brief / full, 0.92)

    def test_it_finds_the_best_of_all_subsets_of_ports(self):
        for seed in range(4):
            scenario = fading_drop(3, 4, 10, seed).replace(array={"ports": [3, 3]})
            side = np.array([-0.5, 0, 0.5]) * scenario.region_m[0]
            best = max(
                movant.evaluate(scenario, subset, objective="sum_rate").objective_value
                for subset in itertools.combinations(itertools.product(side, side), 3)
            )
            found = movant.optimize(scenario, objective="sum_rate")
            self.assertAlmostEqual(found.objective_value, best, 5)

    def test_one_weight_alone_moves_all_antennas_to_that_users_peaks(self):
        users = fading_drop(2, 3, 10).users
        users[2]["paths"] = [
            {"direction": [0.6, 0, 0.8], "gain": 0.2},
            {"direction": [-0.6, 0, 0.8], "gain": 0.1j},
        ]
        scenario = fading_drop(2, 3, 10).replace(users=users)
        result = movant.optimize(scenario, objective="sum_rate", user_weights=[0, 0, 3])
        self.assertClose(result.rates_bps_per_hz, [0, 0, np.log2(1 + 10 * 2 * 0.3**2)], 1e-4)
        self.assertAlmostEqual(result.objective_value, 3 * result.sum_rate_bps_per_hz)

    def test_it_keeps_the_limits_of_a_running_system(self):
        scenario = fading_drop(4, 4, 10)
        short = movant.optimize(scenario, objective="sum_rate", max_move_m=0.02)
        moves_m = np.linalg.norm(short.positions - scenario.positions_m, axis=1)
        self.assertTrue(0.01 < moves_m.max() <= 0.02 + 1e-9)
        rates = [
            solve(scenario, objective="sum_rate").objective_value
            for solve in (movant.evaluate, movant.optimize)
        ]
        gain_db = np.diff(10 * np.log10(2 ** (np.array(rates) / 4) - 1))[0]
        for margin_db, reason in [(-0.01, "effort spent"), (0.01, "stayed put")]:
            wary = movant.optimize(scenario, objective="sum_rate", min_gain_db=gain_db + margin_db)
            self.assertEqual(wary.stop_reason, reason)

    def test_a_scans_own_points_are_chosen_for_it(self):
        scenario = fading_drop(2, 3, 10)
        points = np.array(list(itertools.product([-0.15, -0.05, 0.05, 0.15], repeat=2)))
        channel = naive_channel(scenario, points)
        scan = movant.Scan(
            scenario.carrier_hz, np.tile(points, (3, 1)), channel.ravel(), np.repeat(range(3), 16)
        )
        pairs = [list(pair) for pair in itertools.combinations(points, 2)]
        for objective in ("sum_rate", lambda channel, _: abs(channel.sum())):
            held = [movant.evaluate(scenario, pair, objective=objective) for pair in pairs]
            best = max(result.objective_value for result in held)
            chosen = movant.choose_points(scenario, scan, objective=objective)
            self.assertAlmostEqual(chosen.objective_value, best, 5)
        calls = []
        movant.choose_points(
            scenario, scan, objective=lambda *_: calls.append(1) or 0, time_limit_s=0
        )
        self.assertLess(len(calls), 10)

    def test_zero_forcing_that_was_asked_for_is_not_replaced_in_silence(self):
        both = {"objective": "sum_rate", "regularization": "none"}
        for call in (movant.optimize, movant.evaluate):
            self.assertRaisesRegex(ValueError, "regularization: cannot be", call, room(), **both)
        flags = [f"--{name}={word}" for name, word in both.items()]
        self.assertIn("cannot be", self.command("optimize", "example:bench", *flags, status=2))
        study = {"scenario": "example:bench", "schemes": [{"layout": "start", **both}]}
        self.assertRaisesRegex(ValueError, "cannot be", movant.run_study, study, self.folder / "a")

    def test_bad_keywords_are_refused_by_name(self):
        by_rate = {"objective": "sum_rate"}
        for keywords, complaint in [
            ({"objective": "rate"}, "objective: .*sum_rate"),
            ({**by_rate, "user_weights": [1, 2]}, "user_weights: has 2 weights, but there are 3"),
            ({**by_rate, "user_weights": [1, -2, 1]}, r"user_weights\[1\]: is -2"),
            ({**by_rate, "user_weights": [0, 0, 0]}, "user_weights: are all 0"),
            ({"user_weights": [1, 1, 1]}, "user_weights: are used only for the sum rate"),
            ({**by_rate, "regularization": "mmse"}, "regularization: cannot be chosen"),
            ({"regularization": "sum_rate"}, 'use objective="sum_rate"'),
            ({**by_rate, "architecture": "analog"}, "objective: is for the digital"),
            ({**by_rate, "bandwidth_hz": 1e6}, "bandwidth_hz: is for the worst user's"),
        ]:
            for make in (movant.optimize, movant.apv_optimizer):
                with self.assertRaisesRegex(ValueError, complaint):
                    make(room(), **keywords)
        with self.assertRaisesRegex(ValueError, "user_weights: has 1 weights"):
            movant.zf_precoder(room(), regularization="sum_rate", user_weights=[1])
        with self.assertRaisesRegex(ValueError, "user_weights: are used only"):
            movant.zf_precoder(room(), user_weights=[1, 1, 1])
        with self.assertRaisesRegex(ValueError, "may leave users unserved"):
            movant.downlink_transmitter(room(), regularization="sum_rate")


class Rates(TestCase):
    def test_every_result_has_them(self):
        for keywords, subbands in [
            ({}, 1),
            ({"regularization": "mmse"}, 1),
            ({"bandwidth_hz": 2e9}, 1),
            ({"architecture": "analog"}, 3),
        ]:
            result = movant.optimize(room(), effort=0.1, **keywords)
            rates = np.log2(1 + 10 ** (result.sinr_db / 10)) / subbands
            self.assertClose(result.rates_bps_per_hz, rates, 1e-12)
            self.assertAlmostEqual(result.sum_rate_bps_per_hz, rates.sum())
            self.assertEqual(result.objective_value, result.min_sinr_db)

    def test_weights_of_ones_own_are_scored_and_cannot_cheat(self):
        scenario = fading_drop(3, 5, 10)
        matched = naive_channel(scenario, scenario.positions_m).conj().T
        matched *= np.sqrt(scenario.tx_power_w) / np.linalg.norm(matched)
        result = movant.evaluate(scenario, weights=matched)
        self.assertClose(result.weights, matched, 0)
        self.assertClose(result.rates_bps_per_hz, true_rates(scenario, result), 1e-9)
        weighing = {"objective": "sum_rate", "user_weights": [1, 2, 3, 4, 5]}
        weighed = movant.evaluate(scenario, weights=matched, **weighing)
        self.assertEqual(weighed.sum_rate_bps_per_hz, result.sum_rate_bps_per_hz)
        for weights, complaint in [
            (1.01 * matched, "have a power of"),
            (matched.T, "are 5 x 3, but must be antennas x streams"),
            (matched * np.nan, "must all be finite"),
        ]:
            with self.assertRaisesRegex(ValueError, f"weights: {complaint}"):
                movant.evaluate(scenario, weights=weights)

    def test_the_command_prints_and_saves_them(self):
        scenario = fading_drop(2, 3, 10)
        scenario.save(self.folder / "s.yaml")
        flags = ["optimize", "s.yaml", "--objective", "sum_rate", "--user-weights"]
        result = movant.optimize(scenario, objective="sum_rate", user_weights=[1, 0, 2.5])
        printed = json.loads(self.command(*flags, "1,0,2.5", "--json", "--out", "r.npz"))
        for name in ("rates_bps_per_hz", "sum_rate_bps_per_hz", "objective_value"):
            self.assertClose(printed[name], getattr(result, name))
            self.assertClose(np.load(self.folder / "r.npz")[name], getattr(result, name))
        text = self.command(*flags, "1,0,2.5")
        self.assertIn(f"\nsum rate: {result.sum_rate_bps_per_hz:.2f} bit/s/Hz", text)
        for shown in (text, self.command(*flags, "1,0,2.5", "--position-error-m", 1e-3)):
            self.assertIn("users left unserved: 1", shown)
        self.assertIn("after 0 steps", self.command(*flags, "1,1,1", "--time-limit-s", 0))
        self.assertIn("is not a list of numbers", self.command(*flags, "1;2", status=2))

    def test_the_blocks_deliver_the_rates_that_the_optimizer_promises(self):
        scenario, weights = fading_drop(3, 5, 12), [1, 2, 1, 3, 1]
        top, inbox = gr.top_block(), Inbox()
        optimizer = movant.apv_optimizer(scenario, objective="sum_rate", user_weights=weights)
        top.msg_connect(optimizer, "positions", inbox, "in")
        with running(top):
            sent = inbox.take()
        promised = pmt.to_python(sent)
        self.assertAlmostEqual(promised["sum_rate_bps_per_hz"], promised["rates_bps_per_hz"].sum())
        self.assertIn(0, promised["rates_bps_per_hz"])

        symbols = qpsk(5, 100_000)
        chain = [
            movant.zf_precoder(scenario, regularization="sum_rate", user_weights=weights),
            movant.channel_emulator(scenario),
        ]
        heard = Stream(chain, symbols, [tag(0, "positions", sent)]).run()
        gains = np.mean(heard * symbols.conj(), 1)
        sinr = abs(gains) ** 2 / np.mean(abs(heard - gains[:, None] * symbols) ** 2, 1)
        np.testing.assert_allclose(np.log2(1 + sinr), promised["rates_bps_per_hz"], atol=0.03)

        top, store = gr.top_block(), blocks.message_debug()
        meter = movant.link_meter(scenario, window=heard.shape[1])
        for port, samples in enumerate([*symbols, *heard]):
            top.connect(blocks.vector_source_c(samples), (meter, port))
        top.msg_connect(meter, "sinr", store, "store")
        with running(top):
            wait_until(store.num_messages)
        measured = pmt.to_python(store.get_message(0))
        self.assertClose(measured["rates_bps_per_hz"], np.log2(1 + sinr), 1e-3)


if __name__ == "__main__":
    unittest.main()
