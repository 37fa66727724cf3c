# SPDX-License-Identifier: GPL-3.0-or-later
"""The keyword `threads`: it changes no result, and only large work takes more of them."""

import os
import subprocess
import sys
import threading
import unittest

import numpy as np
from gnuradio import movant
from support import Stream, TestCase, message, naive_channel, naive_zf, paper, qpsk, room, tag

WIDE = room(users=17, subarrays=35, elements=(1, 1))
TEAMS = (2, 5, 0)
FORMS = [{}, {"vector_input": True}, {"vector_output": True}]
FORMS.append({"vector_input": True, "vector_output": True})


def drawn(name, antennas, users, seed=0):
    scenario = movant.load_scenario(f"example:{name}").replace(
        array={"subarrays": antennas, "positions_m": None}, user_distribution={"count": users}
    )
    return scenario.replace(users=movant.draw_users(scenario, seed))


class Streams(TestCase):
    def same_for_any_team(self, make, sent, tags=(), **keywords):
        expected = Stream([make(WIDE, **keywords)], sent, tags).run(max_items=333)
        for threads, form in zip((*TEAMS, 3), FORMS):
            block = make(WIDE, threads=threads, **form, **keywords)
            np.testing.assert_array_equal(Stream([block], sent, tags).run(), expected)
        return expected

    def test_the_precoder(self):
        sent = qpsk(17, 6001)
        weights = naive_zf(WIDE, naive_channel(WIDE, WIDE.positions_m))
        self.assertClose(self.same_for_any_team(movant.zf_precoder, sent), weights @ sent)

    def test_the_emulator_with_noise_motion_and_impairments(self):
        sent = qpsk(35, 6001)
        move = [tag(1234, "positions", message(positions_m=WIDE.positions_m * 0.9))]
        moving = {"sample_rate_hz": 20e6, "antenna_speed_m_per_s": 5}
        rough = {
            "chain_delays_samples": np.linspace(0, 3, 35),
            "user_clocks_ppm": np.linspace(-5, 5, 17),
            "linewidth_hz": 100,
        }
        for keywords in ({}, moving, {**moving, **rough}, {**moving, "wideband": True}):
            heard = self.same_for_any_team(movant.channel_emulator, sent, move, **keywords)
            self.assertGreater(np.mean(abs(heard) ** 2), 100 * WIDE.noise_w)


class Solves(TestCase):
    def test_no_team_changes_a_solve(self):
        few = {"csi": "statistical", "effort": 0.02, "drop_count": 40}
        for scenario, keywords in [
            (drawn("paper", 200, 130), {"effort": 0.02}),
            (paper(), {"bandwidth_hz": 1e8, "effort": 0.1}),
            (paper(), few),
            (paper(), {**few, "architecture": "analog", "drop_count": 8}),
            (paper(), {**few, "method": "paper", "effort": 1, "max_iterations": 3}),
        ]:
            alone = movant.optimize(scenario, threads=1, **keywords)
            for threads in TEAMS[:2]:
                shared = movant.optimize(scenario, threads=threads, **keywords)
                for name in ("positions", "weights", "objective_history", "min_sinr_db"):
                    np.testing.assert_array_equal(getattr(shared, name), getattr(alone, name))

    def test_ones_own_objective_stays_on_the_calling_thread(self):
        callers = set()

        def objective(channel, positions_m):
            callers.add(threading.get_ident())
            return abs(channel.sum())

        keywords = {"csi": "statistical", "effort": 0.01, "drop_count": 30, "time_limit_s": 0.5}
        movant.optimize(paper(), objective=objective, threads=2, **keywords)
        self.assertEqual(callers, {threading.get_ident()})

    def test_a_large_solve_goes_on_for_crowded_users(self):
        # What three sweeps over random points and a whole polish give, in dB. Two shortlists
        # are too few for the hotspots, and a short polish for so many users.
        for name, antennas, users, thorough_db in [
            ("hotspots", 256, 64, -8.32),
            ("paper", 160, 150, -0.78),
        ]:
            solves = [movant.optimize(drawn(name, antennas, users, s), seed=s) for s in range(3)]
            self.assertGreater(np.mean([each.min_sinr_db for each in solves]), thorough_db)


class Limits(TestCase):
    def test_a_bad_number_is_refused(self):
        for make in (movant.zf_precoder, movant.channel_emulator, movant.optimize):
            for threads in (-1, 1025):
                with self.assertRaisesRegex(ValueError, f"threads: is {threads}, but must be"):
                    make(room(), threads=threads)

    def test_a_study_leaves_the_cores_to_its_workers(self):
        study = {"scenario": "example:bench", "schemes": [{"layout": "optimized", "threads": 2}]}
        with self.assertRaisesRegex(ValueError, "cannot set threads.*workers"):
            movant.run_study(study, self.folder / "out")

    @unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "needs two cores")
    def test_large_work_starts_threads_but_not_in_a_block_a_worker_or_a_fork(self):
        script = """if True:
            import os, tempfile
            from gnuradio import gr
            from gnuradio.movant._progress import mute
            from gnuradio.movant._radios.flowgraphs import Inbox, running
            from support import wait_until
            from optimizer.qa_cores import *

            def helpers():
                return len(set(os.listdir("/proc/self/task")) - first)

            mute()  # progress is drawn by a thread too
            first, small = set(os.listdir("/proc/self/task")), room()
            Stream([movant.channel_emulator(small, threads=0)], qpsk(10, 20000)).run()
            movant.optimize(small, effort=0.1)
            large, brief = drawn("paper", 200, 130), {"effort": 0.01}
            expected = movant.optimize(large, threads=1, **brief).min_sinr_db
            top, inbox = gr.top_block(), Inbox()
            top.msg_connect(movant.apv_optimizer(large, **brief), "positions", inbox, "in")
            with running(top):
                inbox.take()
            wait_until(lambda: helpers() == 0, 10)  # a joined thread may linger

            def new_helpers(scenario, result):
                before = set(os.listdir("/proc/self/task"))
                movant.optimize(large, **brief)
                return len(set(os.listdir("/proc/self/task")) - before)

            study = {"scenario": small, "schemes": ["start"], "metric": new_helpers}
            for workers in 1, 2:
                with tempfile.TemporaryDirectory() as out:
                    print(movant.run_study(study, out, workers=workers)["summary"][0]["mean"])
            first = set(os.listdir("/proc/self/task"))
            print(movant.optimize(large, **brief).min_sinr_db == expected)
            print(0 < helpers() < len(os.sched_getaffinity(0)))
            if os.fork() == 0:
                first = set(os.listdir("/proc/self/task"))
                movant.optimize(large, **brief)
                print(helpers())
                print(movant.optimize(large, threads=0, **brief).min_sinr_db == expected)
                os._exit(0)  # as multiprocessing does; GNU Radio's own exit handlers would hang
            os.wait()
        """
        said = subprocess.check_output(
            [sys.executable, "-Buc", script], cwd=os.path.dirname(__file__), text=True, timeout=120
        )
        self.assertEqual(said.split(), ["0.0", "0.0", "True", "True", "0", "True"])


if __name__ == "__main__":
    unittest.main()
