# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
import unittest

import numpy as np
import pmt
from fixtures.antenna_scenes import SECTOR, scene
from fixtures.feeds import PINCHING, shifter_feed, subarrays, zf_sinr_db
from fixtures.movable_users import SEVERAL, moving
from runners.compiled import pump_until
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from PyQt5 import QtCore, QtGui, QtTest, QtWidgets
from support import TestCase, message, paper

os.environ["QT_QPA_PLATFORM"] = "offscreen"
APPLICATION = QtWidgets.QApplication([])


class View(TestCase):
    def test_it_follows_the_orientations(self):
        scenario = scene([[12, 0, 9], [6, 0, 14]], 4, 3, antenna=SECTOR, max_turn_deg=70)
        result, view = movant.optimize(scenario), movant.array_view(scenario)
        view.show()
        angles_rad = result.orientations_rad.ravel()
        view.store_positions(message(positions_m=result.positions, orientations_rad=angles_rad))
        pump_until(lambda: np.allclose(view._sinr.bars.opts["height"], result.sinr_db))
        (x_m, _), picture = view._array.pointers.getData(), view._ground._image.image
        np.testing.assert_array_less(x_m[::2] + 0.2, x_m[1::2])
        left, right = np.split(picture, 2)
        self.assertGreater(right.sum(), 10 * left.sum())
        self.assertClose(view.current_scenario().orientations_rad, result.orientations_rad)
        view.close()

    def test_dragging_a_user_moves_the_antennas(self):
        scenario = paper("plaza")
        top, view, optimizer, inbox = (
            gr.top_block(),
            movant.array_view(scenario),
            movant.apv_optimizer(scenario),
            Inbox(),
        )
        top.msg_connect(view, "users", optimizer, "users")
        top.msg_connect(optimizer, "positions", view, "positions")
        top.msg_connect(optimizer, "positions", inbox, "in")
        view.show()
        solved = []

        def shows_the_latest():
            solved.extend(map(pmt.to_python, inbox.drain()))
            drawn = np.transpose(view._array.antennas.getData())
            return (
                solved
                and drawn.shape == (12, 2)
                and np.allclose(drawn.ravel(), solved[-1]["positions_m"], atol=1e-4)
            )

        def pixel(x_m, z_m):
            return view._canvas.mapFromScene(
                view._ground.vb.mapViewToScene(QtCore.QPointF(x_m, z_m))
            )

        def mouse(kind, x_m, z_m, buttons=QtCore.Qt.LeftButton):
            surface, button = view._canvas.viewport(), (
                QtCore.Qt.NoButton if kind == QtCore.QEvent.MouseMove else QtCore.Qt.LeftButton
            )
            APPLICATION.sendEvent(
                surface,
                QtGui.QMouseEvent(
                    kind,
                    pixel(x_m, z_m),
                    surface.mapToGlobal(pixel(x_m, z_m)),
                    button,
                    buttons,
                    QtCore.Qt.NoModifier,
                ),
            )
            QtTest.QTest.qWait(30)  # pyqtgraph ignores moves that come faster than 100 a second

        with running(top):
            for port in ("positions", "users", "sinr"):
                for junk in (
                    pmt.PMT_T,
                    pmt.make_dict(),
                    message(positions_m=[1], users=[], sinr_db="x"),
                ):
                    post(view, port, junk)
            pump_until(lambda: view._waiting == {} and inbox._messages)
            post(optimizer, "users", message(users=scenario.users))
            pump_until(lambda: shows_the_latest() and len(solved) == 2)
            before = solved[-1]["positions_m"]

            mouse(QtCore.QEvent.MouseMove, 1, 5, QtCore.Qt.NoButton)
            mouse(QtCore.QEvent.MouseButtonPress, 1, 5)
            for x_m, z_m in [(1, 6), (0, 8), (-2, 10)]:
                mouse(QtCore.QEvent.MouseMove, x_m, z_m)
            mouse(QtCore.QEvent.MouseButtonRelease, -2, 10, QtCore.Qt.NoButton)
            pump_until(
                lambda: shows_the_latest()
                and np.allclose(solved[-1]["users"][2]["position_m"], [-2, -3, 10], atol=0.2)
            )
        self.assertGreater(abs(solved[-1]["positions_m"] - before).max(), 0.01)

    def test_a_user_with_no_place_is_drawn_towards_its_strongest_wave(self):
        waves = [{"direction": [0, 0, 1], "gain": 0.1}, {"direction": [-0.6, 0, 0.8], "gain": 1}]
        users = [{"position_m": [6, 0, 8]}, {"line_of_sight": False, "paths": waves}]
        view = movant.array_view(paper("plaza", users=users))
        view._refresh()
        view._ground.allow_dragging(True)
        markers = view._ground.markers
        self.assertClose([list(marker.pos()) for marker in markers], [[6, 8], [-6, 8]])
        self.assertEqual([marker.movable for marker in markers], [True, False])

    def test_a_new_scenario_is_drawn_and_keeps_the_rest(self):
        scenario, layout_m = paper("plaza"), movant.named_layout(paper("plaza"), "random")
        view = movant.array_view(scenario)
        view.store_positions(message(positions_m=layout_m))
        view._drag(1, {0: -2, 2: 10})
        view._refresh()
        changed = scenario.replace(tx_power_dbm=5, users={0: [90, -3, 40]})
        self.assertTrue(view.set_scenario(changed) and view.set_regularization("mmse"))
        self.assertIs(view.set_scenario(paper("bench")), False)
        self.assertIs(view.set_regularization("best"), False)
        view._refresh()

        expected = changed.replace(users={1: [-2, -3, 10]})
        self.assertEqual(view.current_scenario().users, expected.users)
        np.testing.assert_array_equal(view.positions_m(), layout_m)
        self.assertTrue(view._ground.viewRect().contains(view._ground.markers[0].pos()))
        self.assertEqual(list(view._ground.markers[0].pos()), [90, 40])
        figures = movant.evaluate(expected, layout_m, regularization="mmse")
        bars = view._sinr.bars.opts
        self.assertClose(bars["y0"] + bars["height"], figures.sinr_db)

    def test_zero_forcing_may_be_chosen_while_it_cannot_be_drawn(self):
        scenario = paper("plaza")
        twins = scenario.replace(users={0: scenario.users[1]["position_m"]})
        view = movant.array_view(twins, regularization="mmse")
        self.assertTrue(view.set_regularization("none") and view.set_scenario(scenario))
        view._refresh()
        bars = view._sinr.bars.opts
        self.assertClose(bars["y0"] + bars["height"], movant.evaluate(scenario).sinr_db)

    def test_it_follows_users_arrays_in_either_direction(self):
        for link in "downlink", "uplink":
            best = movant.optimize(SEVERAL, link=link, effort=0.05)
            view = movant.array_view(SEVERAL)
            view.store_positions(moving(best.user_positions, best.positions, link=link))
            view.store_users(message(users=SEVERAL.to_dict()["users"]))
            self.assertTrue(view.set_regularization("auto"))
            for _ in range(40):
                view._refresh()
            bars = view._sinr.bars.opts
            self.assertClose(bars["y0"] + bars["height"], best.sinr_db, 1e-3)
            self.assertNotIn("bound", view._sinr.titleLabel.text)
            for k, drawing in view._user_arrays.drawings.items():
                self.assertClose(np.transpose(drawing.antennas.getData()), best.user_positions[k])
            view.store_sinr(message(sinr_db=10 * np.log10([2.0, 5, 3, 7])))
            view._refresh()
            self.assertClose(bars["y0"] + bars["height"], 10 * np.log10([2, 5, 31]))

    def test_a_drag_sends_no_layout_of_a_users_array(self):
        top, view, inbox = gr.top_block(), movant.array_view(SEVERAL, link="uplink"), Inbox()
        top.msg_connect(view, "users", inbox, "in")
        with running(top):
            view._drag(2, {0: 1, 2: 4})
            view._refresh()
            array = pmt.to_python(inbox.take(60))["users"][2]["array"]
        self.assertEqual(array.keys() & {"subarrays", "positions_m"}, {"subarrays"})

    def test_pinching_antennas_follow_a_user_that_is_dragged_across_their_room(self):
        top, view = gr.top_block(), movant.array_view(PINCHING)
        optimizer = movant.apv_optimizer(PINCHING, effort=0.2)
        top.msg_connect(view, "users", optimizer, "users")
        top.msg_connect(optimizer, "positions", view, "positions")
        marker = view._ground.markers[0]

        def first_guide_is_over(x_m):
            drawn_m = view._array.antennas.getData()[0]
            return drawn_m is not None and abs(np.median(drawn_m[:4]) - x_m) < 1

        with running(top):
            pump_until(lambda: first_guide_is_over(-6.5))
            self.assertEqual(list(marker.pos()), [-6.5, -1.2])
            marker.moving = True
            marker.setPos(3, -2.5)
            marker.moving = False
            pump_until(lambda: first_guide_is_over(3))
        self.assertEqual(view.current_scenario().users[0]["position_m"], [3, -2.5, 3])

    def test_a_hybrid_array_is_predicted_with_the_phases_that_it_was_sent(self):
        scenario, phases_rad = subarrays(), np.arange(16.0)
        view = movant.array_view(scenario)
        keys = {"positions_m": scenario.positions_m, "phases_rad": phases_rad}
        view.store_positions(message(architecture="hybrid", **keys))
        view._refresh()
        chains = movant.evaluate(scenario).channel @ shifter_feed(phases_rad, 4)
        bars = view._sinr.bars.opts
        self.assertClose(bars["y0"] + bars["height"], np.full(3, zf_sinr_db(scenario, chains)))

    def test_the_package_alone_needs_no_qt(self):
        code = "import sys; from gnuradio import movant; sys.exit('PyQt5' in sys.modules)"
        self.assertEqual(subprocess.run([sys.executable, "-c", code]).returncode, 0)


if __name__ == "__main__":
    unittest.main()
