# SPDX-License-Identifier: GPL-3.0-or-later
"""The users' layouts in messages, tags and setters, and the optimizer that chooses them."""

import unittest

import numpy as np
import pmt
from fixtures.movable_users import (
    MOVABLE,
    MOVED,
    PAIR,
    RAIL,
    SEVERAL,
    entries,
    layouts_in,
    moving,
    with_last,
)
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import Stream, TestCase, message, naive_zf, qpsk, room, tag

HOME = [[[0, 0]]] * 3
BASE_M = MOVABLE.positions_m


def zf(layouts):
    return naive_zf(MOVABLE, movant.downlink_matrix(MOVABLE, BASE_M, user_positions=layouts))


def users_with(array, **keys):
    """The room's users as a sender would type them, with another array for the last."""
    return with_last(array, **keys).to_dict()["users"]


def plain(value):
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, (list, np.ndarray)) else value


class Followers(TestCase):
    def after(self, *messages):
        """A precoder that has had the messages as tags, all on one sample, and its own tag."""
        precoder, sent = movant.zf_precoder(MOVABLE), qpsk(3, 20)
        stream = Stream([precoder], sent, [tag(10, "positions", each) for each in messages])
        received = stream.run()
        self.assertClose(received[:, :10], zf(HOME) @ sent[:, :10])
        self.assertClose(received[:, 10:], zf(precoder.user_positions_m()) @ sent[:, 10:])
        return precoder, [each.value for each in stream.sinks[0].tags()]

    def assertEndsAt(self, layouts, *messages):
        precoder, tags = self.after(*messages)
        np.testing.assert_array_equal(precoder.user_positions_m(), layouts)
        np.testing.assert_array_equal(self.after(*tags)[0].user_positions_m(), layouts)

    def test_what_a_message_leaves_out_stays(self):
        self.assertGreater(abs(zf(MOVED) - zf(HOME)).max(), 0.1 * abs(zf(HOME)).max())
        self.assertEndsAt(MOVED, moving())
        self.assertEndsAt(MOVED, moving(), message(positions_m=BASE_M))
        self.assertEndsAt(MOVED, moving([[], MOVED[1], []]), moving([[], [], MOVED[2]]))

    def test_new_users_move_an_array_only_if_they_say_where_to(self):
        for array in RAIL, {"subarrays": 1, "region_wavelengths": [9, 9]}:
            users = users_with(array)
            self.assertEndsAt(MOVED, moving(), message(positions_m=BASE_M, users=users))
        placed = users_with({**RAIL, "positions_m": [[0.02, 0.01]]})
        self.assertEndsAt(
            [*MOVED[:2], [[0.02, 0.01]]], moving(), message(positions_m=BASE_M, users=placed)
        )
        self.assertEndsAt(MOVED, moving(users=placed))

    def test_bad_layouts_and_other_sizes_are_dropped(self):
        for bad in [
            moving(MOVED[1:]),
            moving([[0.1, 0], [0, 0], [0, 0]]),
            moving([[], [0.01], []]),
            moving([[], [0, 0, 0.01, 0], []]),
            moving([[], [np.nan, 0], []]),
            message(positions_m=BASE_M, user_positions_m=3),
            moving(HOME, users=users_with(PAIR)),
            moving(HOME, users=users_with(PAIR, streams=1)),
        ]:
            self.assertEndsAt(MOVED, moving(), bad)

    def test_an_array_may_stand_against_its_rules(self):
        precoder, _ = self.after(moving([[], [0.03, 0.01], []]))
        self.assertEqual(precoder.user_positions_m()[1].tolist(), [[0.03, 0.01]])
        array = precoder.current_scenario().users[1]["array"]
        self.assertClose(array["positions_m"], [[0.02, 0.01]])

    def test_a_scenario_moves_an_array_only_if_it_gives_another_layout(self):
        precoder, _ = self.after(moving())
        for changes in [
            {"tx_power_dbm": 3},
            {"carrier_hz": 20e9},
            {"users": {1: [1, 0, 5], 2: {"array": {"region_m": [0.1, 0.1]}}}},
        ]:
            self.assertTrue(precoder.set_scenario(MOVABLE.replace(**changes)))
            np.testing.assert_array_equal(precoder.user_positions_m(), MOVED)
        self.assertFalse(precoder.set_scenario(SEVERAL))
        placed = MOVABLE.replace(users={2: {"array": {"positions_m": [[0.01, 0.01]]}}})
        self.assertTrue(precoder.set_scenario(placed))
        stream = Stream([precoder], qpsk(3, 5))
        stream.run()
        sent_on = pmt.to_python(stream.sinks[0].tags()[0].value)
        np.testing.assert_array_equal(layouts_in(sent_on), [*MOVED[:2], [[0.01, 0.01]]])


class OtherBlocks(TestCase):
    def test_those_for_single_antennas_refuse_more_by_name(self):
        wide = {"sample_rate_hz": 1e6}
        for name, keywords in {
            "analog_beamformer": {},
            "downlink_receiver": {},
            "downlink_transmitter": {},
            "ofdm_precoder": wide,
            "ofdm_receiver": {},
            "ofdma_mapper": {},
            "ofdma_receiver": {},
            "sounding_framer": {},
            "sounding_receiver": {},
            "usrp_standin": {"serial": "users"},
            "usrp_radios": {"tx": "type=standin,serial=users", "rx": []},
        }.items():
            make = getattr(movant, name)
            for scenario in SEVERAL, with_last(PAIR, streams=1):
                with self.assertRaisesRegex(ValueError, rf"users\[2\].array: has 2 .* {name} "):
                    make(scenario, **keywords)
            self.last = block = make(MOVABLE, **keywords)  # the radios need the stand-in alive
            self.assertFalse(block.set_scenario(SEVERAL))

    def test_the_analog_beam_and_ofdm_follow_a_users_antenna(self):
        placed = MOVABLE.replace(
            users={k: {"array": {"positions_m": MOVED[k]}} for k in (1, 2)}
        )
        for make, streams in [
            (movant.analog_beamformer, 1),
            (movant.ofdma_mapper, 3),
            (lambda scenario: movant.ofdm_precoder(scenario, sample_rate_hz=1e6), 3),
        ]:
            sent = qpsk(streams, 960)
            moved = Stream([make(MOVABLE)], sent, [tag(0, "positions", moving())]).run()
            self.assertClose(moved, Stream([make(placed)], sent).run())
            self.assertFalse(np.allclose(moved, Stream([make(MOVABLE)], sent).run(), 1e-3, 0))

    def test_the_meter_has_ports_for_streams(self):
        sent, noise = qpsk(4, 10_000), qpsk(4, 10_000, seed=1)
        meter, expected_db = movant.link_meter(SEVERAL), np.array([10, 20, 30, 40])
        received = sent + noise * 10 ** (-expected_db[:, None] / 20)
        Stream([meter], np.vstack([sent, received])).top.run()
        np.testing.assert_allclose(meter.sinr_db(), expected_db, atol=0.1)


class Optimizer(TestCase):
    def start(self, scenario, **keywords):
        top, self.inbox = gr.top_block(), Inbox()
        self.optimizer = movant.apv_optimizer(scenario, effort=0.05, **keywords)
        top.msg_connect(self.optimizer, "positions", self.inbox, "in")
        return running(top)

    def take(self):
        return pmt.to_python(self.inbox.take(60))

    def test_it_sends_what_optimize_finds(self):
        for keywords in {}, {"link": "uplink"}, {"move": "users"}, {"move": "base"}:
            with self.start(SEVERAL, **keywords):
                sent = self.take()
            best = movant.optimize(SEVERAL, effort=0.05, **keywords)
            self.assertEqual(sent["min_sinr_db"], best.min_sinr_db)
            self.assertEqual(sent.get("link"), keywords.get("link"))
            self.assertNotIn("bound_db", sent)
            self.assertEqual(plain(layouts_in(sent)), plain(best.user_positions))
            self.assertEqual(plain(self.optimizer.user_positions_m()), plain(best.user_positions))
        with self.start(room()):
            self.assertEqual({"bound_db"}, {"bound_db", "user_positions_m"} & self.take().keys())

    def test_it_refuses_moves_that_it_cannot_make(self):
        with self.assertRaisesRegex(ValueError, "move"):
            movant.apv_optimizer(room(), move="users")
        optimizer = movant.apv_optimizer(MOVABLE)
        self.assertFalse(optimizer.set_options(method="paper"))
        self.assertTrue(optimizer.set_options(method="paper", move="base"))

    def test_each_search_starts_where_the_users_arrays_stood(self):
        with self.start(MOVABLE, max_move_m=0.001):
            path = [HOME, layouts_in(self.take())]
            for _ in range(4):
                post(self.optimizer, "users", message(users=users_with(RAIL)))
                path.append(layouts_in(self.take()))
            placed = users_with({**RAIL, "positions_m": [[0.02, -0.02]]})
            post(self.optimizer, "users", message(users=placed))
            last = layouts_in(self.take())
        self.assertLessEqual(np.linalg.norm(np.diff(path, axis=0), axis=-1).max(), 0.001 + 1e-9)
        self.assertGreater(np.linalg.norm(path[-1], axis=-1).max(), 0.0015)
        self.assertLessEqual(np.linalg.norm(last[2] - [0.02, -0.02]), 0.001 + 1e-9)

    def test_a_new_power_brings_a_search_where_the_layout_depends_on_it(self):
        for scenario, keywords, searches in [
            (MOVABLE, {}, False),
            (MOVABLE, {"link": "uplink"}, True),
            (SEVERAL, {}, True),
        ]:
            with self.start(scenario, max_move_m=0.0002, **keywords):
                first = self.take()
                self.optimizer.set_scenario(scenario.replace(tx_power_dbm=-10))
                moved = plain(first["user_positions_m"]) != plain(self.take()["user_positions_m"])
            self.assertEqual(moved, searches)

    def test_a_message_holds_an_array_whole(self):
        zenith = np.linspace(0, np.pi, 7)[:, None] + np.zeros(12)
        table = {"e_theta": np.sin(zenith) + 0j, "e_phi": 0j * zenith}
        antennas = [{"kind": "table", "table": table}, {"kind": "dipole"}]
        array = {**PAIR, "antenna": antennas, "coupling": False, "max_turn_deg": 30}
        scenario = with_last(array)
        with self.start(scenario):
            wire = pmt.serialize_str(self.inbox.take(60))
        sent = pmt.to_python(pmt.deserialize_str(wire))
        self.assertEqual([len(each) for each in sent["user_orientations_rad"]], [0, 0, 6])
        self.assertClose(
            movant.downlink_matrix(MOVABLE.replace(users=sent["users"]), BASE_M),
            movant.downlink_matrix(scenario, BASE_M),
        )
        with self.start(SEVERAL, move="base"):
            self.take()
            post(self.optimizer, "users", pmt.deserialize_str(wire))
            self.assertEqual(plain(self.take()["users"][2]), plain(sent["users"][2]))

    def test_orientations_reach_a_follower(self):
        turning = {**RAIL, "antenna": {"kind": "dipole"}, "max_turn_deg": [0, 0, 90]}
        scenario, angles_rad = with_last(turning), [[0, 0, 0.7]]
        turn = moving(user_orientations_rad=entries([[], [], angles_rad]))
        precoder, sent = movant.zf_precoder(scenario), qpsk(3, 9)
        channel = movant.downlink_matrix(
            scenario, BASE_M, user_positions=MOVED, user_orientations_rad=[None, None, angles_rad]
        )
        received = Stream([precoder], sent, [tag(0, "positions", turn)]).run()
        self.assertClose(received, naive_zf(scenario, channel) @ sent)


if __name__ == "__main__":
    unittest.main()
