# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters of the stream blocks, against NumPy and against blocks that were made that way."""

import itertools
import subprocess
import sys
import threading
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import (
    Stream,
    TestCase,
    matrix_message,
    message,
    naive_channel,
    naive_zf,
    paper,
    qpsk,
    random_layout,
    room,
    wait_until,
)

ROOM = room()
LAYOUT_M = random_layout(ROOM, 3)
CHANGES = {
    "power": {"tx_power_dbm": 17},
    "noise": {"noise_dbm": -55},
    "user": {"users": {1: [2, -1, 6]}},
    "carrier": {"carrier_hz": 27e9},
    "layout": {"array": {"positions_m": LAYOUT_M}},
    "falloff": {"amplitude_falloff": True},
}
TWINS = ROOM.replace(users=[ROOM.users[0]] * 3, tx_power_dbm=0)
RATE = {"sample_rate_hz": 1e8}
MAKERS = {
    "zf_precoder": {"regularization": "mmse"},
    "analog_beamformer": {"phase_bits": 3},
    "ofdma_mapper": {},
    "ofdm_precoder": RATE,
    "channel_emulator": {"user_clocks_ppm": [1, 2, 3], **RATE},
}
OTHERS = ("apv_optimizer", "dac_scaler", "downlink_receiver", "downlink_transmitter")
OTHERS += ("link_meter", "ofdm_receiver", "ofdma_receiver", "sounding_framer")
OTHERS += ("sounding_receiver", "stage", "usrp_standin")


def output(block, samples=768):
    return Stream([block], qpsk(block.input_signature().min_streams(), samples)).run()


def as_slider(value):
    return float(value) if isinstance(value, int) else value


class Endless:
    """Constant inputs through a chain of blocks with vector ports, for as long as it is read."""

    def __init__(self, inputs, *chain):
        self.top = gr.top_block()
        width = chain[-1].output_signature().sizeof_stream_item(0) // 8
        self.probe = blocks.probe_signal_vc(width)
        self.top.connect(blocks.vector_source_c(inputs, True, len(inputs)), *chain, self.probe)

    def comes_to(self, expected):
        wait_until(lambda: abs(self.probe.level() - expected).max() < 1e-4 * abs(expected).max())


class Setters(TestCase):
    def test_a_changed_block_equals_one_that_was_made_so(self):
        wide = {"wideband": True, "max_delay_s": 2e-7, **RATE}
        for name, keywords in [*MAKERS.items(), ("channel_emulator", wide)]:
            for kind, change in CHANGES.items():
                with self.subTest(name, kind=kind):
                    block = getattr(movant, name)(ROOM, **keywords)
                    self.assertIs(block.set_scenario(ROOM.replace(**change)), True)
                    made = getattr(movant, name)(ROOM.replace(**change), **keywords)
                    self.assertClose(output(block), output(made), 1e-6)

    def test_each_other_setter_equals_its_keyword(self):
        for name, keyword, value, others in [
            ("zf_precoder", "regularization", "max_min", {}),
            ("analog_beamformer", "phase_bits", 1, {}),
            ("ofdma_mapper", "phase_bits", 1, {}),
            ("dac_scaler", "backoff_db", 40, {}),
            ("channel_emulator", "gain_db", 20, {"dc_power_w": 1e-9}),
            ("channel_emulator", "gain_db", 20, {"wideband": True, **RATE}),
            ("channel_emulator", "dc_power_w", 1e-8, {}),
            ("channel_emulator", "linewidth_hz", 1e5, RATE),
            ("channel_emulator", "user_clocks_ppm", [9, 0, -9], MAKERS["channel_emulator"]),
        ]:
            with self.subTest(name, keyword=keyword):
                make, scenario = getattr(movant, name), ROOM.replace(noise_dbm=-60)
                block = make(scenario, **others)
                self.assertIs(getattr(block, f"set_{keyword}")(as_slider(value)), True)
                expected = output(make(scenario, **{**others, keyword: value}), 2048)
                self.assertClose(output(block, 2048), expected, 1e-6)
                unchanged = output(make(scenario, **others), 2048)
                self.assertFalse(np.allclose(unchanged, expected, 1e-3))

    def test_a_refused_change_leaves_the_block_as_it_was(self):
        far = ROOM.replace(users={0: [0, 0, 900]}, noise_dbm=0)
        walking = ROOM.replace(users={0: {"velocity_m_per_s": [1, 0, 0]}}, noise_dbm=0)
        table = {"phase_bits": 1, "phase_table": np.tile([1, -1j], (10, 1))}
        for name, keywords, setter, *values in [
            ("zf_precoder", {}, "set_regularization", "best"),
            ("zf_precoder", {}, "set_regularization", "mmse", [1, 2, 3]),
            ("zf_precoder", {}, "set_regularization", "sum_rate", [1, 2]),
            ("analog_beamformer", table, "set_phase_bits", 2),
            ("ofdma_mapper", {}, "set_phase_bits", 99),
            ("ofdma_mapper", {}, "set_phase_bits", 1.5),
            ("ofdma_mapper", {}, "set_phase_bits", 1e30),
            ("dac_scaler", {}, "set_backoff_db", float("nan")),
            ("channel_emulator", {}, "set_scenario", walking),
            ("channel_emulator", {"wideband": True, **RATE}, "set_scenario", far),
            ("channel_emulator", {}, "set_gain_db", 1e3),
            ("channel_emulator", {}, "set_linewidth_hz", 10),
            ("channel_emulator", {}, "set_dc_power_w", -1),
            ("channel_emulator", RATE, "set_user_clocks_ppm", [1, 2, 3]),
        ]:
            with self.subTest(name, setter=setter, values=values):
                block, untouched = (getattr(movant, name)(ROOM, **keywords) for _ in "ab")
                self.assertIs(getattr(block, setter)(*values), False)
                self.assertEqual(block.current_scenario().users, ROOM.users)
                # A later change must not bring any of the refused one with it.
                for each in (block, untouched):
                    self.assertTrue(each.set_scenario(ROOM.replace(users={2: [1, 1, 5]})))
                np.testing.assert_array_equal(output(block), output(untouched))

    def test_users_on_one_spot_are_held_with_the_last_weights_until_they_can_be_served(self):
        def precoder(scenario, kind):
            return movant.zf_precoder(scenario, regularization=kind)

        for name, keywords in [("ofdm_precoder", RATE), ("zf_precoder", {})]:
            block, untouched = (getattr(movant, name)(ROOM, **keywords) for _ in "ab")
            self.assertTrue(block.set_scenario(TWINS))
            self.assertEqual(block.current_scenario().users, TWINS.users)
            np.testing.assert_array_equal(output(block), output(untouched))
        self.assertTrue(block.set_regularization("mmse"))
        self.assertClose(output(block), output(precoder(TWINS, "mmse")), 1e-6)
        self.assertTrue(block.set_regularization("none") and block.set_scenario(ROOM))
        self.assertClose(output(block), output(precoder(ROOM, "none")), 1e-6)
        self.assertIs(precoder(room(users=11), "mmse").set_regularization("none"), False)

    def test_every_block_takes_a_scenario_and_refuses_other_sizes(self):
        louder = ROOM.replace(tx_power_dbm=13, users={0: [1, 0, 4]})
        for name in (*MAKERS, *OTHERS):
            with self.subTest(name):
                block = getattr(movant, name)(ROOM, **MAKERS.get(name, {}))
                self.assertTrue(block.set_scenario(louder))
                for other in (room(users=2), room(subarrays=6), room(elements=(1, 2))):
                    self.assertIs(block.set_scenario(other), False)
                held = block.current_scenario()
                self.assertEqual((held.tx_power_dbm, held.users), (13, louder.users))

    def test_the_log_names_both_sizes(self):
        code = "from support import *; movant.zf_precoder(room()).set_scenario(room(users=2))"
        done = subprocess.run(
            [sys.executable, "-Bc", code], cwd=Path(__file__).parent, capture_output=True, text=True
        )
        self.assertRegex(
            done.stdout + done.stderr,
            "refused .* has 2 users and 5 subarrays of 2 x 1, but .* made for 3 users",
        )

    def test_the_held_scenario_has_every_key(self):
        stages = [{"x": [x, x + 0.1], "y": [0, 0.1]} for x in (-0.4, -0.2, 0, 0.2, 0.4)]
        box = {"x": [-1, 1], "y": [-2, 2], "z": [3, 4]}
        scattered = {"paths": 2, "rician_factor": 3, "gain_db": -4, "scatterers_m": box}
        array = {"travel_m": stages, "region_m": [1, 1], "step_m": 1e-3, "min_spacing_m": 0.02}
        array |= {"mechanics": "ordered_x", "element_cosine_power": 1.5}
        for scenario in [
            *map(paper, ("paper", "hotspots", "bench", "room", "walkers")),
            room(array=array, amplitude_falloff=True),
            room(array={"ports": [9, 7]}),
            paper(user_distribution={"count": 3, "multipath": scattered}),
            room(user_distribution={"count": 3, "multipath": {"paths": 2}}),
        ]:
            held = movant.link_meter(scenario).current_scenario()
            self.assertEqual(held.users, scenario.users)
            np.testing.assert_array_equal(held.positions_m, scenario.positions_m)
            np.testing.assert_array_equal(held.region_m, scenario.region_m)
            self.assertHolds(held.to_dict(), scenario.to_dict())

    def assertHolds(self, written, given):
        for key, value in given.items():
            if isinstance(value, dict):
                self.assertHolds(written[key], value)
            elif key not in ("format", "users") and not key.endswith("_wavelengths"):
                self.assertEqual(written[key], value, key)


class WhileRunning(TestCase):
    SENT = qpsk(3, 1)[:, 0]
    VECTORS = {"vector_input": True, "vector_output": True}

    def test_a_new_power_keeps_what_messages_brought(self):
        precoder, others = movant.zf_precoder(ROOM, **self.VECTORS), room(seed=5)
        link, louder = Endless(self.SENT, precoder), ROOM.replace(tx_power_dbm=16)
        with running(link.top):
            post(precoder, "positions", message(positions_m=LAYOUT_M, users=others.users))
            link.comes_to(naive_zf(ROOM, naive_channel(others, LAYOUT_M)) @ self.SENT)
            precoder.set_scenario(louder)
            link.comes_to(naive_zf(louder, naive_channel(others, LAYOUT_M)) @ self.SENT)

            precoder.set_scenario(louder.replace(users={1: [2, -1, 6]}))
            mixed = others.replace(users={1: {**ROOM.users[1], "position_m": [2, -1, 6]}})
            link.comes_to(naive_zf(louder, naive_channel(mixed, LAYOUT_M)) @ self.SENT)
            self.assertEqual(precoder.current_scenario().users, mixed.users)
            np.testing.assert_array_equal(precoder.positions_m(), LAYOUT_M)

            measured = qpsk(3, 10, seed=2)
            post(precoder, "csi", matrix_message(measured))
            link.comes_to(naive_zf(louder, measured) @ self.SENT)
            precoder.set_scenario(ROOM.replace(users={1: [2, -1, 6]}))
            link.comes_to(naive_zf(ROOM, measured) @ self.SENT)

    def test_the_optimizers_answer_may_come_before_the_scenario(self):
        louder = ROOM.replace(tx_power_dbm=20)
        for now in (louder, louder.replace(**CHANGES["user"])):
            mapper = movant.ofdma_mapper(ROOM, subcarriers=1, vector_input=True)
            link, powers_w = Endless([1, 1, 1], mapper), now.tx_power_w * np.array([0.5, 0.3, 0.2])
            answer = message(positions_m=LAYOUT_M, users=now.users, powers_w=powers_w)
            with running(link.top):
                post(mapper, "positions", answer)
                link.comes_to(powers_w**0.5)
            self.assertTrue(mapper.set_scenario(now))
            sent = Stream([mapper], np.ones((3, 1))).run()
            self.assertClose(sent.ravel(), powers_w**0.5, 1e-6)

    def test_a_new_layout_travels_downstream(self):
        precoder = movant.zf_precoder(ROOM, **self.VECTORS)
        emulator = movant.channel_emulator(ROOM, noise=False, **self.VECTORS)
        link, channel = Endless(self.SENT, precoder, emulator), naive_channel(ROOM, LAYOUT_M)
        with running(link.top):
            precoder.set_scenario(ROOM.replace(**CHANGES["layout"]))
            link.comes_to(channel @ naive_zf(ROOM, channel) @ self.SENT)
            np.testing.assert_array_equal(emulator.positions_m(), LAYOUT_M)

    def test_a_new_region_does_not_undo_a_message(self):
        precoder = movant.zf_precoder(ROOM, **self.VECTORS)
        link, wider = Endless(self.SENT, precoder), ROOM.replace(array={"region_m": [1, 1]})
        with running(link.top):
            post(precoder, "positions", message(positions_m=LAYOUT_M))
            wait_until(lambda: (precoder.positions_m() == LAYOUT_M).all())
            precoder.set_scenario(wider)
            np.testing.assert_array_equal(precoder.positions_m(), LAYOUT_M)
            precoder.set_scenario(wider.replace(array={"positions_m": 2 * LAYOUT_M}))
            np.testing.assert_array_equal(precoder.positions_m(), 2 * LAYOUT_M)

    def test_the_emulator_can_stop_following_and_start_gliding(self):
        emulator = movant.channel_emulator(ROOM, noise=False, sample_rate_hz=1e6, **self.VECTORS)
        link, others = Endless(np.ones(10), emulator), room(seed=5)
        with running(link.top):
            self.assertTrue(emulator.set_follow_users(False))
            self.assertTrue(emulator.set_antenna_speed_m_per_s(1e-9))
            post(emulator, "positions", message(positions_m=LAYOUT_M, users=others.users))
            wait_until(lambda: (emulator.positions_m() != ROOM.positions_m).any())
            self.assertClose(emulator.positions_m(), ROOM.positions_m, 1e-3)
            emulator.set_antenna_speed_m_per_s(0)
            link.comes_to(naive_channel(ROOM, LAYOUT_M).sum(1))

    def test_walkers_walk_on_through_a_change(self):
        walkers = ROOM.replace(users={0: {"position_m": [0, 0, 5], "velocity_m_per_s": [1, 0, 0]}})
        emulator = movant.channel_emulator(walkers, sample_rate_hz=1e5)
        for tenths, noise_dbm in enumerate((-70, -60), 1):
            output(emulator, 10_000)
            emulator.set_scenario(walkers.replace(noise_dbm=noise_dbm))
            walker = emulator.current_scenario().users[0]
            self.assertClose(walker["position_m"], [tenths / 10, 0, 5])
        emulator.set_scenario(walkers.replace(users={0: {"velocity_m_per_s": [0, 0, 2]}}))
        output(emulator, 10_000)
        self.assertClose(emulator.current_scenario().users[0]["position_m"], [0.2, 0, 5.2])

    def meddled_with(self, samples, *ahead):
        """A precoder's output while another thread switches between two scenarios, and which
        of the two each sample is right for, or -1. Run again until both have been seen."""
        scenarios, done = [ROOM, ROOM.replace(tx_power_dbm=4, **CHANGES["user"])], threading.Event()
        right = [naive_zf(s, naive_channel(s, ROOM.positions_m)) @ self.SENT for s in scenarios]
        precoder = movant.zf_precoder(ROOM)

        def meddle():
            for scenario in itertools.cycle(scenarios):
                if done.is_set() or not precoder.set_scenario(scenario):
                    return

        meddler = threading.Thread(target=meddle)
        meddler.start()
        try:
            for _ in range(100):
                sent = np.repeat(self.SENT[:, None], samples, 1)
                received = Stream([*ahead, precoder], sent).run(max_items=100)
                fits = np.array([abs(received.T - each).max(1) < 1e-5 for each in right])
                if fits.any(1).all():
                    return received, np.where(fits.any(0), fits.argmax(0), -1)
            self.fail("no change came while it ran")
        finally:
            done.set()
            meddler.join()

    def test_no_sample_mixes_two_settings(self):
        self.assertEqual(set(self.meddled_with(100_000)[1]), {0, 1})

    def test_no_sounding_frame_mixes_two_settings(self):
        framer = movant.sounding_framer(ROOM, pilot_samples=64, payload_samples=1000)
        received, choice = self.meddled_with(40 * 1000, framer)
        payloads = choice.reshape(40, -1)[:, -1000:]
        self.assertTrue((payloads == payloads[:, :1]).all() and payloads.min() == 0)
        for kind in (0, 1):  # and the first round of sounding has the payload's power
            rounds = received.reshape(10, 40, -1)[:, payloads[:, 0] == kind, :1000]
            self.assertTrue((rounds == rounds[:, :1]).all())

    def test_the_meter_takes_a_new_window(self):
        meter, inbox = movant.link_meter(ROOM, window=1000), Inbox()
        self.assertEqual([meter.set_window(each) for each in (300, 1)], [True, False])
        stream = Stream([meter], qpsk(6, 1000))
        stream.top.msg_connect(meter, "sinr", inbox, "in")
        with running(stream.top):
            firsts = [pmt.to_python(inbox.take())["first_sample"] for _ in range(3)]
        self.assertEqual(firsts, [0, 300, 600])


if __name__ == "__main__":
    unittest.main()
