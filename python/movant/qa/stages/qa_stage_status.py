# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimizer's `status` input, behind a stage that the test plays and a simulated one."""
import threading
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant, pdu
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import TestCase, message, room, wait_until

LIMIT_M = 0.03
START = np.array([[-0.1, -0.05], [0.1, 0.05]])
ELSEWHERE = np.array([[0.15, 0.1], [-0.15, 0.1]])
ROOM = room(
    users=2,
    subarrays=2,
    elements=(1, 1),
    array={"region_m": [0.4, 0.4], "positions_m": START, "min_spacing_m": 0.03},
)


def users(seed):
    return message(users=[{"position_m": [seed / 7, 0.0, 3.0]}, {"position_m": [0.0, 0.1, 4.0]}])


def seed_of(proposal):
    return round(proposal["users"][0]["position_m"][0] * 7)


def farthest_m(one, other):
    return np.linalg.norm(np.reshape(one, (-1, 2)) - np.reshape(other, (-1, 2)), axis=1).max()


class Case(TestCase):
    def wire(self, stage, port, scenario=ROOM, **keywords):
        keywords = {"max_move_m": LIMIT_M, "effort": 0.1, **keywords}
        self.top, self.stage = gr.top_block(), stage
        self.optimizer = movant.apv_optimizer(scenario, **keywords)
        self.top.msg_connect(self.optimizer, "positions", stage, port)
        self.top.msg_connect(stage, "status", self.optimizer, "status")

    def ask(self, seed):
        post(self.optimizer, "users", users(seed))
        wait_until(lambda: self.optimizer.empty_p(pmt.intern("users")))

    def assertNear(self, proposal, standing):
        self.assertLessEqual(farthest_m(proposal["positions_m"], standing), LIMIT_M + 1e-9)


class PlayedStage(Case):
    def play(self, **keywords):
        stage = Inbox()
        stage.message_port_register_out(pmt.intern("status"))
        self.wire(stage, "in", **keywords)
        return running(self.top)

    def say(self, state, to=None, **keys):
        if to:
            keys = {"id": to["id"], "positions_m": to["positions_m"], **keys}
        self.stage.message_port_pub(pmt.intern("status"), message(state=state, **keys))
        wait_until(lambda: self.optimizer.empty_p(pmt.intern("status")))

    def take(self):
        return pmt.to_python(self.stage.take(10))

    def begin(self, standing=START):
        self.say("ready", positions_m=standing)
        return self.take()

    def test_the_first_move_starts_where_the_stage_stands(self):
        homed = [[-0.21, -0.21], [0.22, 0.1]]
        crowded = [[0, 0], [0.02, 0]]
        for standing in ELSEWHERE, homed, crowded:
            for keywords in {}, {"method": "paper", "effort": 1}, {"min_gain_db": 50}:
                with self.play(**keywords):
                    first = self.begin(standing)
                self.assertNear(first, standing)
                ROOM.replace(array={"positions_m": first["positions_m"].reshape(2, 2)})

    def test_a_stage_too_far_out_is_left_until_it_is_brought_in(self):
        with self.play():
            self.say("ready", positions_m=[[-0.3, 0], [0.3, 0]])
            self.ask(1)
            self.say("arrived", positions_m=ELSEWHERE)
            self.assertNear(self.take(), ELSEWHERE)

    def test_after_a_refusal_it_goes_on_from_where_the_stage_stayed(self):
        with self.play():
            last = self.begin()
            for seed in range(1, 9):
                self.ask(seed)
                self.say("refused", id=last["id"], reason="no way")
                last = self.take()
                self.assertNear(last, START)

    def test_other_reports_do_not_end_the_wait(self):
        with self.play():
            self.say("arrived", self.begin())
            self.ask(1)
            moving = self.take()
            self.ask(2)
            for _ in range(20):  # long enough for a solve that should not start
                self.say("refused", reason="another sender's mistake")
                self.say("refused", id=77, reason="and one more")
                self.say("holding", moving)
            self.say("arrived", id=moving["id"], positions_m=[1])
            for bad in pmt.PMT_T, pmt.make_dict(), message(state=3):
                post(self.optimizer, "status", bad)
            self.ask(3)
            self.say("arrived", moving, positions_m=ELSEWHERE, novelty=1)
            after = self.take()
        self.assertEqual((after["id"], seed_of(after)), (moving["id"] + 1, 3))
        self.assertNear(after, ELSEWHERE)

    def test_a_move_that_another_sender_displaced_is_not_awaited(self):
        with self.play():
            self.begin()
            self.say("arrived", id=77, positions_m=ELSEWHERE)
            self.ask(1)
            self.assertNear(self.take(), ELSEWHERE)

    def test_a_move_that_a_lock_cut_short_is_finished_first(self):
        with self.play():
            first = self.begin()
            self.ask(1)
            self.top.lock()
            self.top.unlock()
            again = self.begin((START + first["positions_m"].reshape(2, 2)) / 2)
            self.assertEqual(again["positions_m"].tolist(), first["positions_m"].tolist())
            self.say("arrived", first)
            second = self.take()
            self.assertNear(second, first["positions_m"])
            self.ask(2)
            self.say("arrived", again)
            self.ask(3)
            self.say("arrived", second, positions_m=ELSEWHERE)
            self.assertNear(self.take(), ELSEWHERE)

    def test_a_restart_repeats_only_what_is_in_range(self):
        ring = {"count": 2, "ground_y_m": -2, "half_ring_m": [3, 9]}
        statistical = {"csi": "statistical", "drop_count": 2, "effort": 0.01}
        for keywords in {}, {"scenario": ROOM.replace(user_distribution=ring), **statistical}:
            with self.play(**keywords):
                first = self.begin()
                self.say("arrived", first)
            with running(self.top):
                self.assertEqual(self.begin(first["positions_m"])["id"], first["id"])
                self.say("fault", reason="a limit switch")
            with running(self.top):
                self.say("arrived", first)
                self.assertNear(self.begin(ELSEWHERE), ELSEWHERE)

    def test_rounding_does_not_move_a_stage_that_should_stay(self):
        with self.play(min_gain_db=50):
            self.say("arrived", self.begin(), positions_m=START + 2e-6)
            self.ask(1)
            self.assertEqual(self.take()["positions_m"].tolist(), START.ravel().tolist())


class SimulatedStage(Case):
    def connect(self):
        scenario = ROOM.replace(array={"positions_m": ELSEWHERE})
        stage = movant.stage(scenario, speed_m_per_s=3, settle_s=0)
        self.wire(stage, "positions")
        self.status, self.reached = Inbox(), Inbox()
        self.top.msg_connect(stage, "status", self.status, "in")
        self.top.msg_connect(stage, "positions", self.reached, "in")

    def await_users(self, seed):
        while seed_of(pmt.to_python(self.reached.take(10))) != seed:
            pass

    def test_no_move_of_a_busy_stage_exceeds_the_limit(self):
        self.connect()
        seeds = iter(range(100, 10_000))
        for _ in range(2):
            with running(self.top):
                for burst in range(6):
                    for _ in range(10):
                        self.ask(seed := next(seeds))
                    if burst % 2:
                        self.top.lock()
                        self.top.unlock()
                    self.await_users(seed)
        stood = [pmt.to_python(status)["positions_m"] for status in self.status.drain()]
        longest_m = max(map(farthest_m, stood, stood[1:]))
        self.assertTrue(LIMIT_M / 2 < longest_m < LIMIT_M + 1e-9, longest_m)

    def test_the_limit_holds_with_the_status_unwired(self):
        self.connect()
        self.top.msg_disconnect(self.stage, "status", self.optimizer, "status")
        with running(self.top):
            states = [pmt.to_python(self.status.take(10))["state"] for _ in range(2)]
        self.assertEqual(sorted(states), ["ready", "refused"])
        self.assertClose(self.stage.positions_m(), ELSEWHERE)

    def test_it_does_not_wait_for_a_stage_that_another_drives(self):
        self.connect()
        observer, seen = movant.apv_optimizer(ROOM, max_move_m=LIMIT_M, effort=0.1), Inbox()
        self.top.msg_connect(self.stage, "status", observer, "status")
        self.top.msg_connect(observer, "positions", seen, "in")
        self.top.msg_connect(observer, "positions", self.optimizer, "users")
        with running(self.top):
            for seed in range(100, 104):
                post(observer, "users", users(seed))
                while seed_of(last := pmt.to_python(seen.take(10))) != seed:
                    pass
                self.await_users(seed)
        self.assertGreater(farthest_m(last["positions_m"], START), 6 * LIMIT_M)

    def test_a_flowgraph_with_the_loop_ends_and_runs_again(self):
        self.connect()
        source, silent = blocks.vector_source_b([]), pdu.tagged_stream_to_pdu(gr.types.byte_t, "n")
        self.top.connect(source, silent)
        self.top.msg_connect(silent, "pdus", self.optimizer, "users")
        self.top.start()
        waiting = threading.Thread(target=self.top.wait, daemon=True)
        waiting.start()
        wait_until(lambda: not waiting.is_alive(), 10)

        self.top.disconnect(source, silent)
        self.top.msg_disconnect(silent, "pdus", self.optimizer, "users")
        self.top.msg_disconnect(self.stage, "positions", self.reached, "in")
        self.reached = Inbox()
        self.top.msg_connect(self.stage, "positions", self.reached, "in")
        with running(self.top):
            for seed in range(100, 103):
                post(self.optimizer, "users", users(seed))
                self.await_users(seed)


if __name__ == "__main__":
    unittest.main()
