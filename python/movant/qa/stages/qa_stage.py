# SPDX-License-Identifier: GPL-3.0-or-later
import signal
import subprocess
import sys

import numpy as np
import pmt
from fixtures import side_by_side
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from mocks.positioners import Slider
from mocks.scripted_grbl import ScriptedGrbl
from support import TestCase, message, room, wait_until

START = np.array([[-0.1, -0.05], [0.1, 0.05]])
ROOM = room(
    users=1,
    subarrays=2,
    elements=(1, 1),
    array={"region_m": [0.4, 0.4], "positions_m": START, "min_spacing_m": 0.03},
).replace(array={"mechanics": "free"})
TARGET = np.array([[-0.12, -0.06], [0.00001, 0.15]])
BLIND = {"home": True, "refuse_blind_homing": False}


class StageCase(TestCase):
    def connect(self, scenario=ROOM, **keywords):
        self.stage = movant.stage(scenario, **{"settle_s": 0, "speed_m_per_s": 5, **keywords})
        self.top, self.passed, self.status = gr.top_block(), Inbox(), Inbox()
        self.top.msg_connect(self.stage, "positions", self.passed, "in")
        self.top.msg_connect(self.stage, "status", self.status, "in")
        return running(self.top)

    def ask(self, request):
        post(self.stage, "positions", request)
        while (status := pmt.to_python(self.status.take()))["state"] == "ready":
            pass
        return status

    def go(self, targets):
        return self.ask(message(positions_m=targets))

    def controllers(self, first=(), second=()):
        """The second machine is turned a quarter, and has another origin."""
        self.grbl = [
            ScriptedGrbl([-400, -350], **dict(first)),
            ScriptedGrbl([-200, -600], **dict(second)),
        ]
        for controller in self.grbl:
            self.addCleanup(controller.close)
        return [
            {"device": self.grbl[0].device, "origin_mm": [-300, -300]},
            {"device": self.grbl[1].device, "origin_mm": [-250, -500], "axes": "-Y+X"},
        ]


class Simulated(StageCase):
    def test_it_passes_the_message_on_with_the_positions_reached(self):
        with self.connect(position_error_m=1e-4):
            status = self.ask(message(positions_m=TARGET, id=7))
            self.assertEqual((status["state"], status["id"]), ("arrived", 7))
            passed = pmt.to_python(self.passed.take())
        self.assertEqual(passed["id"], 7)
        self.assertTrue(1e-6 < abs(passed["positions_m"] - TARGET.ravel()).max() < 5e-4)

    def test_it_refuses_what_it_cannot_do_and_carries_on(self):
        rail = {"x": [-0.2, 0.2], "y": [0, 0]}
        scenario = ROOM.replace(
            array={"positions_m": [[-0.1, 0], [0.1, 0]], "travel_m": [rail] * 2}
        )
        with self.connect(scenario):
            for targets, reason in [
                ([[0.1, 0], [-0.1, 0]], "no way"),
                ([[0, 0], [0.01, 0]], "spacing"),
                ([[0, 0.1], [0.1, 0]], "outside"),
                ([[0, 0]], "4 numbers"),
            ]:
                status = self.go(targets)
                self.assertEqual(status["state"], "refused")
                self.assertIn(reason, status["reason"])
            self.assertEqual(self.ask(pmt.PMT_T)["state"], "refused")
            self.assertEqual(self.go([[0.1, 0], [0.2, 0]])["state"], "arrived")

    def test_it_keeps_to_the_limit_that_a_request_carries(self):
        with self.connect():
            for limit_m, reason in [(0.14, "1 would move 0.141"), (-1, "from 0"), ("x", "from 0")]:
                status = self.ask(message(positions_m=TARGET, max_move_m=limit_m))
                self.assertEqual(status["state"], "refused")
                self.assertRegex(status["reason"], "max_move_m: .*" + reason)
            for targets, limit_m in (START, 0), (TARGET, 0.15):
                status = self.ask(message(positions_m=targets, max_move_m=limit_m))
                self.assertEqual(status["state"], "arrived")

    def test_the_optimizer_keeps_to_rails_and_steps(self):
        rails = [{"x": [-0.1, 0.1], "y": [y, y]} for y in (-0.0333, 0.0333)] + [
            {"x": [0.15, 0.15], "y": [-0.1, 0.1]}
        ]
        scenario = room(
            subarrays=3, array={"region_wavelengths": None, "travel_m": rails, "step_m": 0.002}
        )
        for architecture in ("digital", "analog"):
            for method in ("auto", "paper"):
                (a, y0), (b, y1), (x2, c) = movant.optimize(
                    scenario, architecture=architecture, method=method
                ).positions
                self.assertEqual((y0, y1, x2), (-0.0333, 0.0333, 0.15))
                self.assertClose(
                    [a, b, c], np.round(np.clip([a, b, c], -0.1, 0.1) / 0.002) * 0.002, 1e-9
                )


class Grbl(StageCase):
    """The block on real ports. qa_stage_faults has the controllers' logic, in simulated time."""

    def test_it_moves_each_machine_along_its_own_axes(self):
        with self.connect(ports=self.controllers()):
            self.assertClose(pmt.to_python(self.status.take())["positions_m"], START.ravel(), 1e-4)
            self.assertClose(self.go(TARGET)["positions_m"], TARGET.ravel(), 2e-4)
            self.assertClose([g.machine_mm for g in self.grbl], [[-420, -360], [-100, -500]], 1e-4)
        self.assertEqual([g.complaints for g in self.grbl], [[], []])

    def test_a_lost_port_stops_every_stage_and_stays_reported(self):
        # The second stage's move would take a quarter of a minute.
        ports = self.controllers({"fault": "unplug"})
        with self.connect(ports=ports, speed_m_per_s=0.01, timeout_s=2):
            status = self.go([[-0.101, -0.05], TARGET[1]])
            self.assertEqual(status["state"], "fault")
            self.assertRegex(status["reason"], "stage 0 .*lost")
            wait_until(lambda: self.grbl[1].heard[-2:] == ["hold", "reset"])
            self.assertLess(self.grbl[1].machine_mm[0], -110)
            self.assertEqual(self.go(START), status)
            self.assertEqual(
                (self.grbl[1].complaints, self.grbl[1].moves, self.passed.drain()), ([], 1, [])
            )

    def test_a_missing_port(self):
        ports = self.controllers()
        ports[0]["device"] = str(self.folder / "absent")
        with self.connect(ports=ports):
            self.assertIn("cannot open", self.go(TARGET)["reason"])

    def test_stopping_the_flowgraph_stops_the_motors(self):
        with self.connect(ports=self.controllers(), speed_m_per_s=1e-4):
            post(self.stage, "positions", message(positions_m=TARGET))
            wait_until(lambda: all(g.state == "Run" for g in self.grbl))
        wait_until(lambda: all(g.heard[-2:] == ["hold", "reset"] for g in self.grbl))
        self.assertEqual([g.complaints for g in self.grbl], [[], []])

    def relock(self):
        self.top.lock()
        self.top.unlock()
        return pmt.to_python(self.status.take())

    def test_a_reset_while_parked_is_a_fault_at_once_and_outlasts_unlock(self):
        with self.connect(ports=self.controllers()):
            self.go(TARGET)
            with self.grbl[0].lock:
                self.grbl[0].reset()
            fault, heard = pmt.to_python(self.status.take()), [list(g.heard) for g in self.grbl]
            self.assertRegex(fault["reason"], "stage 0 .*was reset")
            self.assertEqual(self.relock(), fault)
            self.assertEqual(self.go(START), fault)
            self.assertEqual([g.heard for g in self.grbl], heard)
        with running(self.top):
            self.assertEqual(self.go(START)["state"], "arrived")

    def test_unlock_neither_resets_a_board_nor_homes_it_again(self):
        habits = {"resets_on_open": True, "homing": True, "settings": {25: 1e6}}
        with self.connect(ports=self.controllers(habits, habits), **BLIND):
            self.go(TARGET)
            self.assertClose(self.relock()["positions_m"], TARGET.ravel(), 2e-4)
            self.assertEqual([g.heard.count("$H") for g in self.grbl], [1, 1])
        wait_until(lambda: not any(g.is_open for g in self.grbl))

    def test_sigterm_brakes_the_stages_and_then_ends_the_program(self):
        ports = self.controllers({"settings": {120: 10}})
        ROOM.save(self.folder / "room.yaml")
        program = f"""if True:
            import pmt, signal
            from gnuradio import blocks, gr, movant
            top = gr.top_block()
            stage = movant.stage(movant.load_scenario("room.yaml"), ports={ports})
            top.msg_connect(stage, "status", blocks.message_debug(), "store")
            top.start()
            far = pmt.to_pmt(dict(positions_m=[0.2, -0.2, 0.1, 0.05]))
            stage.to_basic_block()._post(pmt.intern("positions"), far)
            signal.pause()
        """
        with subprocess.Popen([sys.executable, "-c", program], cwd=self.folder) as run:
            self.addCleanup(run.kill)
            wait_until(lambda: self.grbl[0].machine_mm[0] > -398 or run.poll())
            run.terminate()
            self.assertEqual(run.wait(60), -signal.SIGTERM)
        self.assertEqual((self.grbl[0].state, self.grbl[0].complaints), ("Idle", []))
        self.assertLess(self.grbl[0].machine_mm[0], -100.1)
        self.assertEqual(self.grbl[0].heard[-2:], ["hold", "reset"])


class OwnDriver(StageCase):
    def test_it_waits_for_a_stage_that_is_within_a_coarse_step_but_still_moves(self):
        with self.connect(ROOM.replace(array={"step_m": 0.01}), driver=(driver := Slider(START))):
            self.assertClose(self.go(TARGET)["positions_m"], TARGET.ravel(), 2e-5)
        self.assertClose(driver.at, TARGET, 2e-5)

    def test_a_fixed_subarray_is_never_asked(self):
        travel = [{"x": [-0.2, 0.2], "y": [-0.2, 0.2]}, {"x": [0.1, 0.1], "y": [0.05, 0.05]}]
        driver = Slider(START)
        driver.at, driver.goal = driver.at[:1], driver.goal[:1]
        with self.connect(ROOM.replace(array={"travel_m": travel}), driver=driver):
            status = self.go([[0.18, 0.1], START[1]])
        self.assertClose(status["positions_m"], [0.18, 0.1, 0.1, 0.05])

    def test_each_of_its_faults_is_named_and_halts_it(self):
        # Both stages stall, and either's time may run out first.
        stalled = r"stage (0: stopped 22\.36|1: stopped 141\.41).* mm from its target"
        for method, broken, reason in [
            ("move_to", lambda *_: None, stalled),
            ("move_to", lambda *_: int("jam"), "stage 0: move_to raised ValueError.*jam"),
            ("position_m", lambda _: 0.1, "must return x and y"),
            ("position_m", lambda _: (0, np.nan), "not a number"),
        ]:
            setattr(driver := Slider(START), method, broken)
            with self.subTest(reason), self.connect(driver=driver, timeout_s=0.5):
                status = self.go(TARGET)
                self.assertEqual((status["state"], driver.halts), ("fault", 1))
                self.assertRegex(status["reason"], reason)

    def test_stopping_the_flowgraph_halts_it(self):
        with self.connect(driver=(driver := Slider(START, nearer=1e-3))):
            post(self.stage, "positions", message(positions_m=TARGET))
            wait_until(lambda: (driver.goal != START).any())
        self.assertEqual(driver.halts, 1)

    def test_a_script_that_dies_in_mid_move_halts_it(self):
        program = """if True:
            import pmt, threading
            from gnuradio import blocks, gr, movant
            class Endless:
                x_m, sent = 0, threading.Event()
                def position_m(self, _): self.x_m += 1e-5; return self.x_m, 0
                def move_to(self, *_): self.sent.set()
                def halt(self): print("halted")
            scenario = movant.load_scenario("example:bench").replace(array={"subarrays": 1})
            top, stage = gr.top_block(), movant.stage(scenario, driver=Endless())
            top.msg_connect(stage, "status", blocks.message_debug(), "store")
            top.start()
            far = pmt.to_pmt(dict(positions_m=[0.2, 0.0]))
            stage.to_basic_block()._post(pmt.intern("positions"), far)
            Endless.sent.wait()
            raise SystemExit(3)
        """
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=30)
        self.assertEqual((done.returncode, done.stdout), (3, b"halted\n"), done.stderr)

    def test_bad_keywords_are_named(self):
        port = {"device": "usb", "origin_mm": [0, 0]}
        for keywords, expected in [
            ({"driver": object()}, "no method position_m"),
            ({"driver": Slider}, "is a class"),
            ({"driver": Slider(START), "home": True}, "homes itself"),
            ({"driver": Slider(START), "ports": [port] * 2}, "one of the two"),
            ({"ports": [port] * 2}, "usb twice for axis X"),
            ({"ports": [port]}, "1 entries for 2 subarrays"),
            ({"ports": [port, None]}, "no device for subarray 1"),
            ({"ports": [port, {**port, "origin_mm": 0, "axes": "+Z"}]}, "two machine axes"),
            ({"ports": [port, {**port, "axes": "+Z+Q"}]}, "two machine axes"),
            ({"start_from": "home"}, "start_from.*last_run"),
            ({"homing_order": [1, 1]}, "subarray 1 twice"),
            ({"homing_order": [2]}, "homing_order: is 2"),
            ({"approach_m": -1}, "approach_m"),
        ]:
            with self.assertRaisesRegex(ValueError, expected):
                movant.stage(ROOM, **keywords)


if __name__ == "__main__":
    side_by_side.main()
