# SPDX-License-Identifier: GPL-3.0-or-later
import threading
import unittest

import numpy as np
import pmt
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import (
    Stream,
    TestCase,
    matrix_message,
    message,
    naive_channel,
    paper,
    qpsk,
    random_layout,
    room,
    tag,
)

ROOM = room()
ELSEWHERE = random_layout(ROOM, 9)
JUNK = [
    pmt.PMT_NIL,
    pmt.PMT_T,
    pmt.intern("x"),
    pmt.from_complex(1j),
    pmt.make_dict(),
    pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [1, 2])),
    pmt.cons(pmt.from_long(1), pmt.PMT_T),
    pmt.cons(pmt.intern("users"), pmt.from_double(1)),
    pmt.make_vector(3, pmt.PMT_NIL),
    pmt.list2(pmt.PMT_T, pmt.PMT_F),
    pmt.to_pmt({"positions_m": "x", "users": "x", "csi": "x"}),
    message(positions_m=[0, 0]),
    message(positions_m=ELSEWHERE * np.nan),
    message(positions_m=ELSEWHERE * 1e300),
    message(users=[]),
    message(users=[{}] * 3),
    message(positions_m=ELSEWHERE, users=[{"position_m": [0.0, 0.0, 0.0]}] * 3),
    message(positions_m=ELSEWHERE, users=[{"position_m": [1.0, np.inf, 1.0]}] * 3),
    pmt.dict_add(
        message(positions_m=ELSEWHERE, users=room(1).users),
        pmt.intern("at_sample"),
        pmt.from_long(-1),
    ),
    matrix_message(np.ones((2, 10))),
    matrix_message(np.full((3, 10), np.nan)),
    matrix_message(np.zeros((3, 10))),
]


class MalformedMessages(TestCase):
    def test_stream_blocks_carry_on_in_their_last_good_state(self):
        junk = JUNK + [message(positions_m=ELSEWHERE, users=room(users=2).users)]
        for make, streams, ports in [
            (movant.zf_precoder, 3, ["positions", "csi"]),
            (movant.analog_beamformer, 1, ["positions", "csi"]),
            (movant.channel_emulator, 10, ["positions", "users"]),
        ]:
            block, sent = make(ROOM), qpsk(streams, 500)
            for port in ports:
                for value in junk:
                    post(block, port, value)
            tags = [tag(index, "positions", value) for index, value in enumerate(JUNK[:14])]
            stream = Stream([block], sent, tags)
            np.testing.assert_array_equal(stream.run(), Stream([make(ROOM)], sent).run())
            self.assertEqual(stream.tags(), [])

    def test_a_singular_layout_is_not_passed_downstream(self):
        precoder, sent = movant.zf_precoder(ROOM), qpsk(3, 10)
        post(precoder, "positions", message(positions_m=np.zeros((5, 2))))
        stream = Stream([precoder], sent)
        self.assertClose(stream.run(), movant.evaluate(ROOM).weights @ sent)
        self.assertEqual(stream.tags(), [])

    def test_unknown_keys_are_ignored(self):
        emulator, users = movant.channel_emulator(ROOM, noise=False), room(1).users
        users[0]["name"] = "door"
        post(emulator, "positions", message(positions_m=ELSEWHERE, users=users, note="hello"))
        self.assertClose(Stream([emulator], np.eye(10)).run(), naive_channel(room(1), ELSEWHERE))


class Optimizer(TestCase):
    def connect(self, scenario, **keywords):
        self.optimizer, self.inbox = movant.apv_optimizer(scenario, **keywords), Inbox()
        self.top = gr.top_block()
        self.top.msg_connect(self.optimizer, "positions", self.inbox, "in")
        return running(self.top)

    def take(self):
        return pmt.to_python(pmt.deserialize_str(pmt.serialize_str(self.inbox.take())))

    def test_it_publishes_at_the_start_and_for_new_users_but_not_for_junk(self):
        with self.connect(ROOM):
            first = self.take()
            for value in JUNK + [message(users=room(users=11).users)]:
                post(self.optimizer, "users", value)
            post(self.optimizer, "users", message(500, users=room(1).users))
            second = self.take()
        self.assertClose(first["positions_m"], movant.optimize(ROOM).positions.ravel(), 1e-12)
        self.assertEqual((second["id"], second["at_sample"]), (first["id"] + 1, 500))
        self.assertAlmostEqual(
            second["min_sinr_db"],
            movant.evaluate(room(1), second["positions_m"].reshape(-1, 2)).min_sinr_db,
        )

    def test_an_analog_message_keeps_its_promise(self):
        with self.connect(ROOM, architecture="analog"):
            got = self.take()
        field = naive_channel(ROOM, got["positions_m"].reshape(-1, 2)) @ np.exp(
            1j * got["phases_rad"]
        )
        snr = abs(field) ** 2 / 10 * got["powers_w"] / 1e-11
        self.assertClose(10 * np.log10(snr), [got["min_sinr_db"]] * 3, 1e-9)

    def test_the_latest_request_wins(self):
        scenario = paper()
        drops = [movant.draw_users(scenario, seed) for seed in range(1, 41)]
        requests = [message(users=users) for users in drops]
        with self.connect(scenario, method="paper"):
            for request in requests:
                post(self.optimizer, "users", request)
            while (
                list((got := self.take())["users"][0]["position_m"]) != drops[-1][0]["position_m"]
            ):
                pass
        self.assertLess(got["id"], len(drops))

    def test_stop_does_not_wait_for_a_long_solve(self):
        # Left alone, this solve would run for hours.
        with self.connect(
            paper(),
            method="paper",
            csi="statistical",
            drop_count=5000,
            max_iterations=10**9,
            tolerance=0,
        ):
            self.assertRaises(TimeoutError, self.inbox.take, 0.5)
            stopper = threading.Thread(
                target=lambda: (self.top.stop(), self.top.wait()), daemon=True
            )
            stopper.start()
            stopper.join(30)
            self.assertFalse(stopper.is_alive())
        self.assertRaises(TimeoutError, self.inbox.take, 0)


if __name__ == "__main__":
    unittest.main()
