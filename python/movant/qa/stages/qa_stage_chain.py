# SPDX-License-Identifier: GPL-3.0-or-later
"""Stages for a user's array, alone and in a chain with the base station's."""

import threading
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
from mocks.positioners import Slider
from mocks.simulated_bench import parked_at_zero
from support import TestCase, message

QUICK = {"speed_m_per_s": 1000, "settle_s": 0}
BASE_M = MOVABLE.positions_m
LIMIT_M = 0.002


class Chain(TestCase):
    def chain(self, *stages, optimizer=None):
        self.top, self.passed, self.status = gr.top_block(), Inbox(), Inbox()
        self.first, senders = stages[0], [optimizer] * bool(optimizer) + list(stages)
        for upstream, downstream in zip(senders, senders[1:]):
            self.top.msg_connect(upstream, "positions", downstream, "positions")
        self.top.msg_connect(stages[-1], "positions", self.passed, "in")
        for stage in stages:
            self.top.msg_connect(stage, "status", self.status, "in")
            if optimizer:
                self.top.msg_connect(stage, "status", optimizer, "status")
        return running(self.top)

    def take(self):
        return pmt.to_python(self.passed.take(60))

    def ask(self, request):
        post(self.first, "positions", request)
        return self.take()

    def next_status(self, state):
        while (status := pmt.to_python(self.status.take(60)))["state"] != state:
            pass
        return status

    def test_the_last_stage_says_where_every_array_stands(self):
        for order in (None, 1, 2), (2, 1, None):
            rough = {"position_error_m": 1e-4, **QUICK}
            stages = {k: movant.stage(MOVABLE, user=k, **rough) for k in order}
            with self.chain(*stages.values()):
                passed = self.ask(moving(positions_m=0.9 * BASE_M, novelty=7))
                again = self.ask(message(positions_m=0.9 * BASE_M))
            reached_m = [[[0, 0]], *(stages[k].user_positions_m()[k] for k in (1, 2))]
            for keys in passed, again:
                np.testing.assert_array_equal(layouts_in(keys)[1:], reached_m[1:])
                np.testing.assert_array_equal(keys["positions_m"], stages[None].positions_m().flat)
            misses_m = np.linalg.norm(np.subtract(reached_m, MOVED), axis=-1)[1:]
            self.assertTrue(0 < misses_m.min() < 0.99 * misses_m.max() < 1e-3, misses_m)
            self.assertEqual(passed["novelty"], 7)

    def test_a_refusal_does_not_hide_the_moves_before_it(self):
        beyond = [[], MOVED[1], [0.03, 0]]
        stages = [movant.stage(MOVABLE, user=k, **QUICK) for k in (None, 2, 1)]
        with self.chain(*stages):
            passed = self.ask(moving(beyond, 0.9 * BASE_M, min_sinr_db=9.0, id=4))
            status = self.next_status("refused")
            self.assertEqual((status["user"], status["id"]), (2, 4))
            self.assertNotIn("min_sinr_db", passed)
            self.assertClose(passed["positions_m"], 0.9 * BASE_M.ravel())
            self.assertClose(layouts_in(passed)[1:], [MOVED[1], [[0, 0]]])

            post(self.first, "positions", moving(MOVED[1:], BASE_M))
            self.assertIn("2 entries for 3 users", self.next_status("refused")["reason"])
            passed = self.ask(moving(MOVED, 9 * BASE_M))
            self.assertClose(passed["positions_m"], 0.9 * BASE_M.ravel())
            self.assertClose(layouts_in(passed)[1:], MOVED[1:])

    def test_a_users_subarrays_keep_their_spacing_and_may_turn(self):
        turning = {**PAIR, "antenna": {"kind": "cosine"}, "max_turn_deg": 30}
        angles_rad = [0.1, 0.2, 0, -0.3, 0, 0]
        with self.chain(movant.stage(with_last(turning), user=2, **QUICK)):
            self.ask(moving([[], [], [0, 0, 0.001, 0]]))
            self.assertIn("spacing", self.next_status("refused")["reason"])
            self.ask(moving([], user_orientations_rad=entries([[], [], angles_rad])))
            passed = self.ask(message(positions_m=BASE_M))
        self.assertClose(passed["user_orientations_rad"][2], angles_rad)
        self.assertClose(layouts_in(passed)[2], SEVERAL.users[2]["array"]["positions_m"])

    def test_the_optimizer_waits_for_each_stage_and_starts_where_it_stands(self):
        class Late(Slider):
            def position_m(self, subarray):
                released.wait()
                return super().position_m(subarray)

        released, start_m = threading.Event(), np.array([[0.015, -0.01]])
        self.addCleanup(released.set)
        # One subarray at each end, so that either's status would fit the other.
        scenario = MOVABLE.replace(array={"subarrays": 1}, users=MOVABLE.users[2:])
        for order in slice(None), slice(None, None, -1), slice(1, None):
            released.clear()
            optimizer = movant.apv_optimizer(scenario, max_move_m=LIMIT_M, effort=0.05)
            stages = [
                movant.stage(scenario, **QUICK),
                movant.stage(scenario, user=0, driver=Late(start_m, nearer=1), **QUICK),
            ][order]
            with self.chain(*stages, optimizer=optimizer):
                if len(stages) > 1:
                    self.next_status("ready")
                released.set()
                path = [[np.zeros(2), start_m[0]]]
                for step in range(6):
                    passed = self.take()
                    self.assertIn("min_sinr_db", passed)  # or a stage has refused
                    path.append([passed["positions_m"], *passed["user_positions_m"]])
                    optimizer.set_options(seed=step)
            steps_m = np.linalg.norm(np.diff(path, axis=0), axis=-1)
            self.assertLessEqual(steps_m.max(), LIMIT_M + 1e-9)
            self.assertGreater(steps_m[:, 1].max(), LIMIT_M / 2)

    def test_the_optimizer_goes_on_after_a_refusal(self):
        narrow = with_last({**RAIL, "region_m": [1e-4, 1e-4]})
        optimizer = movant.apv_optimizer(MOVABLE, effort=0.05)
        stages = movant.stage(narrow, user=2, **QUICK), movant.stage(MOVABLE, **QUICK)
        with self.chain(*stages, optimizer=optimizer):
            self.assertEqual(layouts_in(self.take())[2].tolist(), [[0, 0]])
            self.next_status("refused")
            post(optimizer, "users", message(users=MOVABLE.to_dict()["users"][:2]))
            self.assertIn("2 users", self.next_status("refused")["reason"])
            post(optimizer, "users", message(users=MOVABLE.to_dict()["users"]))
            self.assertEqual(self.take()["id"], 3)

    def test_bad_arguments_and_other_arrays_are_refused(self):
        for scenario, keywords, words in [
            (MOVABLE, {"user": 0}, "no array"),
            (MOVABLE, {"user": 3}, "user: is 3"),
            (with_last({**RAIL, "ports": [3, 3]}), {"user": 2}, r"users\[2\].array.ports"),
            (SEVERAL, {"user": 2, "driver": Slider(BASE_M)}, r"users\[2\].array.min_spacing_m"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                movant.stage(scenario, **keywords)
        stage = movant.stage(MOVABLE, user=2, **QUICK)
        with self.chain(stage):
            self.ask(moving())
        self.assertTrue(stage.set_scenario(MOVABLE.replace(users={2: [1, 1, 5]}, noise_dbm=0)))
        self.assertFalse(stage.set_scenario(with_last({**RAIL, "region_m": [1, 1]})))

    def test_like_stages_of_two_arrays_keep_their_own_records(self):
        base, user = parked_at_zero([[0, 0]]), parked_at_zero([[0, 0]])
        user.ports[0]["device"] = "usb7"
        user.devices = {"usb7": user.grbl[0]}
        base.start()
        base.go([[0.05, 0]])
        self.assertEqual(user.start(user=0).tolist(), [[0, 0]])
        user.go([[0, 0.03]])
        self.assertClose(base.start(start_from="last_run"), [[0.05, 0]])
        self.assertClose(user.start(user=0, start_from="last_run"), [[0, 0.03]])


if __name__ == "__main__":
    unittest.main()
