# SPDX-License-Identifier: GPL-3.0-or-later
"""What real GRBL boards do to a run, one thing at a time, in simulated time."""

import json
import os
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from mocks.grbl_firmware import FACTORY, FluidNc, GrblHal
from mocks.simulated_bench import (
    SPACING_M,
    Killed,
    Stopped,
    homing_to,
    parked_at_zero,
    scene,
    three_rails,
    turned_pair,
)
from support import TestCase

PARKING = [[-0.05, 0], [0.05, 0]]
AWAY = [[-0.025, 0.03], [0.075, -0.06]]
HOMES = [[0.12, 0.12], [-0.12, -0.12]]
CROSSED = [[-0.06, -0.06], [0.06, 0.06]]  # each stands in the other's way home
FAR = [[-0.12, -0.06], [0.00001, 0.15]]
BLIND = {"home": True, "refuse_blind_homing": False}
UNTOUCHED = {"home": True, "start_from": "last_run"}


class BenchCase(TestCase):
    def assertTrulyAt(self, bench, reported_m, expected_m, within_m=2e-5):
        for layout_m in (reported_m, bench.true_m()):
            np.testing.assert_allclose(layout_m, expected_m, rtol=0, atol=within_m)
        self.assertGreater(bench.min_gap_m, SPACING_M - within_m)
        self.assertEqual([line for each in bench.grbl for line in each.complaints], [])

    def assertRefusesToStart(self, bench, reason, **keywords):
        before_m = bench.true_m()
        with self.assertRaisesRegex(RuntimeError, reason):
            bench.start(**keywords)
        self.assertEqual(bench.true_m(), before_m)

    def said(self, bench):
        return "\n".join(text for text, _ in bench.warnings)

    def cut_short(self, bench, how, outcome, targets_m=AWAY, after_s=0.5):
        bench.when(lambda: bench.grbl[0].moving, lambda: bench.after(after_s, how))
        with self.assertRaises(outcome) as caught:
            bench.go(targets_m)
        return str(caught.exception)

    def records(self):
        return sorted(self.folder.glob("state/gr-movant/stages/*"))


class SecondRun(BenchCase):
    def left_away(self, **habits):
        bench = parked_at_zero(PARKING, **{"resets_on_open": True, **habits})
        self.assertTrulyAt(bench, bench.start(), PARKING)
        self.assertTrulyAt(bench, bench.go(AWAY), AWAY)
        return bench

    def test_it_is_refused_each_time_until_told_that_nothing_has_moved(self):
        bench = self.left_away()
        for _ in range(2):
            self.assertRefusesToStart(bench, r"usb0.* left it at \(-0.025, 0.03\) m.*last_run")
        for layout_m, next_m in ((AWAY, CROSSED), (CROSSED, PARKING)):
            self.assertTrulyAt(bench, bench.start(start_from="last_run"), layout_m)
            self.assertTrulyAt(bench, bench.go(next_m), next_m)
        self.assertTrulyAt(bench, bench.start(), PARKING)

    def test_stages_put_back_by_hand_start_from_their_controllers(self):
        bench = self.left_away()
        bench.push_to(PARKING)
        self.assertTrulyAt(bench, bench.start(start_from="controllers"), PARKING)
        self.assertTrulyAt(bench, bench.start(), PARKING)

    def test_a_board_that_kept_its_count_is_believed_even_after_a_jog(self):
        bench = self.left_away(resets_on_open=False)
        bench.grbl[0].take("G21 G90 G94 G53 G1 X1.0 Y2.0 F3000.0\n")
        self.assertTrulyAt(bench, bench.start(), [[-0.049, 0.002], AWAY[1]])

    def test_a_move_that_was_killed_is_no_record_to_go_by(self):
        bench = self.left_away()
        self.cut_short(bench, bench.kill, Killed, PARKING, after_s=0.2)
        self.assertRefusesToStart(bench, "position was lost.*controllers", start_from="last_run")

    def test_the_rest_of_a_held_move_does_not_run_in_the_next_run(self):
        bench = parked_at_zero(PARKING)
        bench.start()
        targets_m = [[-0.1, 0.1], PARKING[1]]
        self.cut_short(bench, lambda: (bench.grbl[0].hold(), bench.kill()), Killed, targets_m)
        bench.wait(1)
        held_m = bench.true_m()
        self.assertTrulyAt(bench, bench.start(), held_m)

    def test_new_device_names_or_origins_are_no_first_run(self):
        for change in ("device", "origin_mm"):
            os.environ["XDG_STATE_HOME"] = str(self.folder / change)
            first, bench = self.left_away(), parked_at_zero(PARKING, resets_on_open=True)
            bench.push_to(first.true_m())
            bench.ports[0][change] = {"device": "usb7", "origin_mm": [51, 0]}[change]
            bench.devices["usb7"] = bench.grbl[0]
            self.assertRefusesToStart(bench, "stage 0.*name or origin", start_from="last_run")

    def test_a_damaged_record_is_no_first_run(self):
        bench = self.left_away()
        whole = json.loads(self.records()[0].read_text())
        damages = [{"lowest_mm": [0]}, {"offset_mm": "x"}, {"format": 2}, {"frame": None}]
        for text in ["", json.dumps(whole)[:40], *(json.dumps(whole | each) for each in damages)]:
            self.records()[0].write_text(text)
            self.assertRefusesToStart(bench, "record is damaged", start_from="last_run")

    def test_nothing_moves_without_a_record(self):
        self.write("state", "a file")
        self.assertRefusesToStart(parked_at_zero(PARKING), "cannot write .*XDG_STATE_HOME")

    def test_a_disk_that_fills_up_stops_the_next_move_and_keeps_the_last_record(self):
        bench = self.left_away()
        draft = self.records()[1].with_suffix(".json.new")
        draft.mkdir()
        with self.assertRaisesRegex(RuntimeError, "stage 1 .*cannot write"):
            bench.go([AWAY[0], [0, -0.1]])
        draft.rmdir()
        self.assertRefusesToStart(bench, "left it at")
        self.assertTrulyAt(bench, bench.start(start_from="last_run"), AWAY)

    def test_a_mega_is_left_in_peace_until_it_has_booted(self):
        for banner in (True, False):
            bench = parked_at_zero(PARKING, mega=True, resets_on_open=True, banner=banner)
            self.assertTrulyAt(bench, bench.start(), PARKING)


class TurnedPair(BenchCase):
    def pair(self, *habits):
        """With no record of an earlier pair."""
        for record in self.records():
            record.unlink()
        return turned_pair(*habits)

    def test_it_copes_with_each_controllers_habits(self):
        bench = self.pair(
            {"work_offset": True, "sticky_error": True}, {"banner": False, "inches": True}
        )
        self.assertTrulyAt(bench, bench.start(), bench.scenario.positions_m, 1e-5)
        self.assertTrulyAt(bench, bench.go(FAR), FAR)
        self.assertClose([g.true_mm[:2] for g in bench.grbl], [[-420, -360], [-100, -500]], 1e-4)
        self.assertTrulyAt(bench, bench.go(FAR[::-1]), FAR[::-1])

    def test_locked_boards_start_only_once_all_are_homed(self):
        locked = {"locked": True, "homing": True}
        self.assertRefusesToStart(self.pair(locked), "home it")
        self.assertRefusesToStart(self.pair(locked), "stage 1 .*homing is switched off", home=True)
        bench = self.pair(locked, locked)
        bench.start(**BLIND)
        self.assertTrulyAt(bench, bench.go(FAR), FAR)

    def test_a_fault_stops_every_stage_and_stays_reported(self):
        for fault, reason in [("alarm", "ALARM:1"), ("silence", "silent")]:
            bench = self.pair({"fault": fault})
            bench.start(speed_m_per_s=0.01, timeout_s=2)
            with self.subTest(fault):
                with self.assertRaisesRegex(RuntimeError, f"stage 0 .*{reason}") as first:
                    bench.go([[-0.101, -0.05], FAR[1]])
                other = bench.grbl[1]
                self.assertEqual(other.heard[-2:], ["hold", "reset"])
                self.assertLess(other.true_mm[0], -110)
                with self.assertRaises(RuntimeError) as second:
                    bench.go(bench.scenario.positions_m)
                self.assertEqual(str(second.exception), str(first.exception))
                self.assertEqual((other.complaints, other.moves), ([], 1))

    def test_a_jam_and_a_soft_limit(self):
        bench = self.pair({"fault": "jam"})
        bench.start()
        self.assertRaisesRegex(RuntimeError, "mm from its target", bench.go, FAR)
        bench = self.pair()
        bench.ports[0]["origin_mm"] = [10, 10]
        bench.start()
        self.assertRaisesRegex(RuntimeError, "soft limit", bench.go, [[0.05, -0.1], [0.1, 0.05]])


class Homing(BenchCase):
    def test_known_stages_first_go_to_where_homing_is_clear(self):
        for habits in ({}, {"homes_to_zero": True}):
            bench = homing_to(HOMES, CROSSED, **habits)
            self.assertTrulyAt(bench, bench.start(home=True), HOMES)

    def left_crossed(self, **habits):
        bench = homing_to(HOMES, [[0.1, 0.1], [-0.1, -0.1]], resets_on_open=True, **habits)
        bench.start(**BLIND)
        bench.go(CROSSED)
        return bench

    def test_the_last_run_tells_where_boards_that_reset_are(self):
        bench = self.left_crossed()
        self.assertTrulyAt(bench, bench.start(**UNTOUCHED), HOMES)
        self.assertEqual([each.settings[20] for each in bench.grbl], [1, 1])

        # Soft limits that a killed run had lifted come back.
        bench.go(CROSSED)
        bench.when(lambda: bench.grbl[1].settings[20] == 0, bench.kill)
        self.assertRaises(Killed, bench.start, **UNTOUCHED)
        bench.grbl[0].resets_on_open = bench.grbl[1].resets_on_open = False
        self.assertRefusesToStart(bench, "not been homed.*home it", start_from="last_run")
        bench.when(lambda: bench.grbl[1].settings[20] == 1, bench.kill)
        self.assertRaises(Killed, bench.start, **UNTOUCHED)
        np.testing.assert_allclose(bench.true_m(), CROSSED, atol=2e-5)

    def test_after_a_restart_the_record_needs_the_users_word(self):
        for homes_to_zero, last_m in ((False, CROSSED[::-1]), (True, None)):
            bench = self.left_crossed(homes_to_zero=homes_to_zero)
            bench.go(last_m) if last_m else bench.start(**UNTOUCHED)
            bench.push_to(CROSSED)
            for keywords in ({"home": True}, BLIND):
                with self.subTest(homes_to_zero=homes_to_zero, **keywords):
                    self.assertRefusesToStart(bench, "restart.*last_run.*controllers", **keywords)
            for record in self.records():
                record.unlink()

    def test_a_stop_ahead_of_homing_switches_the_soft_limits_on_again(self):
        moments = {
            "as they go off": lambda: bench.grbl[0].settings[20] == 0,
            "in a move": lambda: bench.grbl[0].state == "Run",
            "while one homes": lambda: bench.grbl[0].state == "Home",
        }
        for name, moment in moments.items():
            os.environ["XDG_STATE_HOME"] = str(self.folder / name)
            bench = self.left_crossed()
            bench.when(moment, bench.stop)
            with self.subTest(name):
                self.assertRaises(Stopped, bench.start, **UNTOUCHED)
                self.assertEqual([each.settings[20] for each in bench.grbl], [1, 1])

    def test_fluidnc_tells_its_home_and_lifts_its_limits_by_name(self):
        for limits in ([True, True, False], [False, True, False]):
            os.environ["XDG_STATE_HOME"] = str(self.folder / str(limits))
            bench = self.left_crossed(firmware=FluidNc, soft_limits=limits)
            self.assertTrulyAt(bench, bench.start(**UNTOUCHED), HOMES)
            self.assertEqual([each.soft_limits for each in bench.grbl], [limits] * 2)

    def test_grblhal_that_moves_only_once_homed_is_explained(self):
        bench = self.left_crossed(firmware=GrblHal)
        self.assertRefusesToStart(bench, r"error:46 .*homed.*\$22", **UNTOUCHED)
        self.assertEqual([each.settings[20] for each in bench.grbl], [1, 1])

    def test_an_order_that_is_clear_needs_no_other_move(self):
        homes_m = [[0.06, 0.12], [0.12, -0.12]]
        bench = homing_to(homes_m, [[-0.08, 0], [0, 0]], "ordered_x")
        self.assertTrulyAt(bench, bench.start(home=True), homes_m)
        self.assertEqual([each.moves for each in bench.grbl], [0, 0])

    def test_the_homing_direction_is_read_from_the_controller(self):
        bench = homing_to([[0.12, 0.12]] * 2, CROSSED, settings={130: 242})
        bench.grbl[1].settings[23] = 3
        self.assertTrulyAt(bench, bench.start(home=True), HOMES)

    def test_blind_homing_that_is_allowed_warns_before_anything_moves_and_keeps_to_the_order(self):
        standing_m = [[0.05, 0.05], [-0.05, -0.05]]
        bench, first = homing_to(HOMES, standing_m, locked=True), []
        bench.when(
            lambda: any(each.moving for each in bench.grbl),
            lambda: first.extend(each.moving for each in bench.grbl),
        )
        self.assertTrulyAt(bench, bench.start(**BLIND, homing_order=[1]), HOMES)
        ((warning, then_m),) = bench.warnings
        self.assertRegex(warning, "may drive stages 1 and 0 into each other.*homing_order")
        np.testing.assert_allclose(then_m, standing_m)
        self.assertEqual(first, [False, True])

    def test_blind_homing_is_refused(self):
        bench = homing_to(HOMES, CROSSED, locked=True)
        self.assertRefusesToStart(bench, "near its home.*refuse_blind_homing=False", home=True)

    def test_a_lost_carriage_may_be_anywhere_between_its_travel_and_its_home(self):
        # The rails cross just short of the second's switch, where its carriage stands.
        bench = homing_to([[0.16, 0.1], [0.1, 0.2]], [[-0.05, 0.1], [0.1, 0]], locked=True)
        travel = [{"x": [-0.1, 0], "y": [0.1, 0.1]}, {"x": [0.1, 0.1], "y": [-0.1, 0.05]}]
        bench.scenario = bench.scenario.replace(array={"travel_m": travel})
        bench.push_to([[-0.05, 0.1], [0.1, 0.1]])
        self.assertRefusesToStart(bench, "may drive stages", home=True)

    def test_reaches_that_are_apart_need_no_knowledge(self):
        bench = homing_to(HOMES, CROSSED[::-1], locked=True)
        halves = [{"x": x, "y": [-0.1, 0.1]} for x in ([0.02, 0.1], [-0.1, -0.02])]
        bench.scenario = bench.scenario.replace(array={"travel_m": halves})
        self.assertTrulyAt(bench, bench.start(home=True), HOMES)

    def test_homes_that_are_too_close_are_always_refused(self):
        bench = homing_to([[0.12, 0.12], [0.1, 0.12]], CROSSED, locked=True)
        self.assertRefusesToStart(bench, "would leave stages 0 and 1 too close", home=True)

    def test_a_slow_machine_has_time_to_home(self):
        bench = homing_to(HOMES[:1], [[-0.1, -0.1]], settings={25: 50})
        self.assertTrulyAt(bench, bench.start(home=True), HOMES[:1])
        self.assertGreater(bench.now_s, 300)


class Moves(BenchCase):
    def test_factory_settings_are_slow_and_draw_warnings_but_arrive(self):
        bench, far_m = parked_at_zero(PARKING, settings=FACTORY), [[-0.1, -0.1], [0.1, 0.1]]
        bench.start()
        self.assertRegex(self.said(bench), r"limits are off.*\n.*hold it to 0.00833 m/s")
        self.assertTrulyAt(bench, bench.go(far_m), far_m)
        feed = float([line for line in bench.grbl[0].heard if "F" in line][-1].split("F")[1])
        self.assertAlmostEqual(feed, 500 * np.hypot(50, 100) / 100, delta=0.1)

    def test_a_well_set_bench_draws_no_warning(self):
        bench = parked_at_zero(PARKING)
        bench.start()
        bench.go(AWAY)
        self.assertEqual(bench.warnings, [])

    def test_real_stages_need_the_keys_that_only_their_user_knows(self):
        bench, rails = parked_at_zero(PARKING), three_rails()
        driver = mock.Mock(spec=["position_m", "move_to", "halt"])
        for key in ("mechanics", "min_spacing_m"):
            scenario = bench.scenario.replace(array={key: None})
            movant.stage(scenario)
            for real in ({"ports": bench.ports}, {"driver": driver}):
                with self.subTest(key, real=list(real)):
                    with self.assertRaisesRegex(ValueError, f"array.{key}: must be given"):
                        movant.stage(scenario, **real)
        # Rails have no choice of mechanics, and one stage has no neighbour.
        movant.stage(rails.scenario.replace(array={"mechanics": None}), ports=rails.ports)
        movant.stage(scene(PARKING[:1], None, min_spacing_m=None), driver=driver)

    def test_a_stage_that_makes_no_progress_times_out(self):
        bench = parked_at_zero(PARKING, fault="stall")
        bench.start()
        with self.assertRaisesRegex(RuntimeError, "makes no progress; its state is 'Run'"):
            bench.go(AWAY)

    def test_a_feed_hold_is_a_pause_whether_moving_or_parked(self):
        bench = parked_at_zero(PARKING)
        bench.start()
        for targets_m, holds in ((AWAY, lambda: bench.grbl[0].moving), (PARKING, lambda: True)):
            bench.when(holds, bench.grbl[0].hold)
            bench.after(100, bench.grbl[0].resume)
            self.assertTrulyAt(bench, bench.go(targets_m), targets_m)
        self.assertEqual(self.said(bench).count("feed hold"), 2)

    def test_a_jog_spoils_the_plan_that_is_under_way(self):
        bench, jog = parked_at_zero(PARKING), "G21 G90 G94 G53 G1 X-9.0 F3000.0\n"
        bench.start()
        bench.when(lambda: bench.grbl[0].moving, lambda: bench.grbl[1].take(jog))
        with self.assertRaisesRegex(RuntimeError, "stage 1 .*moved by someone else"):
            bench.go([[-0.1, 0.1], PARKING[1]])

    def test_a_feed_hold_outlasts_unlock(self):
        bench = parked_at_zero(PARKING)
        bench.start()
        self.cut_short(bench, lambda: (bench.grbl[0].hold(), bench.after(2, bench.stop)), Stopped)
        bench.after(60, bench.grbl[0].resume)
        bench.start(resume=True)
        self.assertEqual(bench.events, [])

    def test_halting_waits_for_the_brakes_and_keeps_the_position(self):
        bench = parked_at_zero(PARKING, settings={110: 3000, 120: 1}, resets_on_open=True)
        bench.start()
        self.cut_short(bench, bench.stop, Stopped, [[-0.1, -0.1], PARKING[1]], after_s=7)
        halted_m = bench.true_m()
        self.assertTrue(-0.09 < halted_m[0][1] < -0.04)
        self.assertTrulyAt(bench, bench.start(start_from="last_run"), halted_m)

    def test_the_tolerance_follows_the_steps_per_mm(self):
        bench = parked_at_zero(PARKING, settings={100: 2})
        bench.start()
        reached_m = bench.go([[-0.0602, 0.0103], PARKING[1]])
        self.assertTrulyAt(bench, reached_m, [[-0.06, 0.0105], PARKING[1]])

    def test_a_controller_left_in_a_limit_alarm_is_named_and_can_be_homed(self):
        bench = homing_to(HOMES[:1], CROSSED[:1])
        bench.grbl[0].hit_limit()
        self.assertRefusesToStart(bench, "left in a limit alarm.*home it")
        bench.grbl[0].hit_limit()
        self.assertTrulyAt(bench, bench.start(home=True), HOMES[:1])

    def test_a_reset_while_parked_is_noticed_even_without_a_banner(self):
        bench = parked_at_zero(PARKING, banner=False)
        bench.start()
        bench.go(AWAY)
        bench.grbl[1].power_cycle()
        with self.assertRaisesRegex(RuntimeError, "stage 1 .*was reset"):
            bench.wait(2, watching=True)

    def test_a_reset_between_arrival_and_report_is_not_taken_for_a_position(self):
        bench = parked_at_zero(PARKING[:1], banner=False)
        bench.start()
        firmware = bench.grbl[0]
        bench.when(lambda: firmware.moves and not firmware.moving, firmware.power_cycle)
        self.assertRaisesRegex(RuntimeError, "was reset", bench.go, AWAY[:1])
        self.assertRefusesToStart(bench, "position was lost", start_from="last_run")

    def test_a_final_approach_takes_up_the_backlash(self):
        # In the second the two stand at exactly the spacing, and only one of them has come down.
        layouts_m = [[[-0.07, -0.02], [0.09, -0.01]], [[-0.07, -0.02], [-0.03, -0.02]], PARKING]
        misses_m = {}
        for approach_m in (0, 0.001):
            os.environ["XDG_STATE_HOME"] = str(self.folder / str(approach_m))
            bench = parked_at_zero(PARKING, backlash_mm=0.4)
            bench.start(approach_m=approach_m)
            misses_m[approach_m] = [abs(bench.go(to) - bench.true_m()).max() for to in layouts_m]
        self.assertAlmostEqual(max(misses_m[0]), 4e-4)
        self.assertAlmostEqual(max(misses_m[0.001]), 0)
        self.assertEqual(bench.warnings, [])

    def test_a_final_approach_stays_within_the_travel(self):
        edge_m, wider = [[-0.1, 0]], [{"x": [-0.11, 0.1], "y": [-0.1, 0.1]}]
        for travel_m, miss_m in ((None, 4e-4), (wider, 0)):
            bench = parked_at_zero(PARKING[:1], backlash_mm=0.4)
            bench.scenario = scene(PARKING[:1], travel_m=travel_m)
            bench.start(approach_m=0.001, start_from="controllers")
            self.assertAlmostEqual(abs(bench.go(edge_m) - bench.true_m()).max(), miss_m)
            self.assertEqual("no room for its final approach" in self.said(bench), miss_m > 0)

    def test_one_controller_drives_several_rails_and_a_fixed_subarray_needs_no_port(self):
        bench = three_rails()
        targets_m = [[-0.09, 0], [-0.05, 0], [0.1, 0.05], [0, -0.06]]
        for ports in (bench.ports, bench.ports[:3]):
            homes_m = [[-0.11, 0], [0.11, 0], [0.11, 0.05], [0, -0.06]]
            self.assertTrulyAt(bench, bench.start(ports=ports, home=True), homes_m)
            self.assertTrulyAt(bench, bench.go(targets_m), targets_m)


if __name__ == "__main__":
    unittest.main()
