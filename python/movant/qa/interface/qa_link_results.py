# SPDX-License-Identifier: GPL-3.0-or-later
"""Users with arrays, and the uplink: in scenarios, pictures, files and the command."""

import json
import pickle
import unittest

import numpy as np
from gnuradio import movant
from gnuradio.movant._files.arrays import load_arrays
from support import TestCase, fading_drop, paper

DIPOLE, COSINE = {"kind": "dipole"}, {"kind": "cosine"}
PAIR = {"subarrays": 2, "region_wavelengths": [3, 2]}
TURNING = {"subarrays": 1, "elements": [2, 1], "region_wavelengths": [2, 2], "max_turn_deg": 30}
# User 0 has rows 0 and 1 of the channel, user 1 row 2, and user 2 rows 3 and 4.
ROOM = paper("room").replace(
    users={0: {"array": PAIR}, 2: {"array": {**TURNING, "antenna": COSINE}, "streams": 1}}
)
ROWS, OWNERS = [slice(0, 2), slice(2, 3), slice(3, 5)], [0, 0, 1, 2]
DOWN, UP = (movant.optimize(ROOM, link=link, effort=0.02) for link in ("downlink", "uplink"))


class Scenarios(TestCase):
    def test_the_defaults_of_a_users_array_follow_each_change(self):
        device = {"array": PAIR, "antenna": DIPOLE}
        drawn = paper("walkers").replace(user_distribution={"count": 1, **device})
        own = drawn.replace(users=[{"position_m": [1, 0, 5], **device}], user_distribution=None)
        copies = [
            drawn,
            drawn.replace(users=movant.draw_users(drawn, 3)),
            own.replace(users=own.users),
            own.replace(users={0: [2, 0, 5]}),
        ]
        copies[-1].save(self.folder / "own.yaml")
        copies += [movant.load_scenario(self.folder / "own.yaml")]
        copies += [pickle.loads(pickle.dumps(copies[1]))]
        for carrier_hz, change in [
            (9e9, {}),
            (2.4e9, {"array": {"subarrays": 1}}),
            (2.4e9, {"array": {"subarrays": 5}}),
            (2.4e9, {"array": {"region_wavelengths": [1, 0]}}),
            (2.4e9, {"array": {"ports": [3, 2]}}),
            (2.4e9, {"antenna": {"kind": "tr38901"}}),
        ]:
            user = {**device, **change, "array": {**PAIR, **change.get("array", {})}}
            fresh = own.replace(carrier_hz=carrier_hz, users=[{"position_m": [0, 0, 5], **user}])
            for scenario in copies:
                changed = scenario.replace(users={0: change}).replace(carrier_hz=carrier_hz)
                self.assertEqual(changed.users[0]["array"], fresh.users[0]["array"])

    def test_places_that_were_given_stay(self):
        (user, *_), places_m = ROOM.users, [[0, 0], [0.01, 0]]
        user["array"]["positions_m"] = np.array(places_m)
        changed = ROOM.replace(users=[user]).replace(users={0: [0, 0, 4]}, carrier_hz=20e9)
        self.assertEqual(changed.users[0]["array"]["positions_m"], places_m)

    def test_rays_are_those_at_a_users_position(self):
        scenario = ROOM.replace(users={2: {"array": None, "streams": None}})
        convention = {"axes": "+y+z+x", "carrier_phase": True}
        movant.export_rays(self.folder / "rays.csv", scenario, **convention)
        traced = movant.import_rays(self.folder / "rays.csv", scenario, **convention)
        self.assertClose(movant.evaluate(traced).channel, movant.evaluate(paper("room")).channel)


class Pictures(TestCase):
    def check(self, result, power_w):
        """`power_w(user, weights)` is what a bar should show."""
        figure = movant.plot(ROOM, result)
        panels = {axes.get_title().split("\n")[0]: axes for axes in figure.axes}
        bars = [axes.patches for axes in figure.axes if axes.get_xlabel() == "user"]
        self.assertEqual(len(bars), len(OWNERS))
        for drawn, weights, owner in zip(bars, result.weights.T, OWNERS):
            tops_db = {round(bar.get_center()[0]): bar.get_y() + bar.get_height() for bar in drawn}
            self.assertEqual(owner in tops_db, weights.any())
            for user, top_db in tops_db.items():
                self.assertAlmostEqual(top_db, 10 * np.log10(power_w(user, weights) / ROOM.noise_w))
        drawn = panels["User 0's antennas"].lines[-1].get_xydata()
        self.assertClose(drawn, result.user_positions[0] / ROOM.wavelength_m)
        self.assertNotIn("User 1's antennas", panels)
        maps = [axes for axes in figure.axes if axes.images]
        x_m = ROOM.users[2]["position_m"][0] + result.user_positions[2][0, 0]
        self.assertClose(maps[-1].lines[-1].get_xydata(), [[x_m, 4]], 1e-12)
        return list(panels)

    def test_each_stream_has_a_beam(self):
        titles = self.check(DOWN, lambda k, beam: np.sum(abs(DOWN.channel[ROWS[k]] @ beam) ** 2))
        self.assertLess({"User 0's beam for its stream 1", "User 2's beam"}, set(titles))

    def test_the_uplink_shows_what_each_combiner_passes(self):
        def passed_w(user, combiner):
            heard = combiner @ UP.channel[ROWS[user]].T @ UP.user_precoders[user]
            return np.sum(abs(heard) ** 2) / np.sum(abs(combiner) ** 2)

        self.assertIn("User 1's combiner", self.check(UP, passed_w))

    def test_a_result_of_other_users_is_refused(self):
        with self.assertRaisesRegex(ValueError, "3 users with 5 antennas and 4 streams, but"):
            movant.plot(paper("room"), DOWN)


class Files(TestCase):
    def test_a_saved_uplink_gives_its_rates_back(self):
        for name in ("up.npz", "up.mat"):
            movant.save_result(self.folder / name, ROOM, UP)
            saved = load_arrays(self.folder / name)
            self.assertEqual(saved["link"].item(), "uplink")
            self.assertNotIn("bound_db", saved)
            counts = [saved[f"user_{of}"].ravel() for of in ("subarrays", "antennas", "streams")]
            self.assertClose(counts, [[2, 1, 1], [2, 1, 2], [2, 1, 1]])
            self.assertClose(saved["user_positions_m"], np.vstack(UP.user_positions))
            self.assertTrue(np.isnan(saved["user_orientations_rad"][:3]).all())
            self.assertClose(saved["user_orientations_rad"][3:], UP.user_orientations_rad[2])
            heard = abs(saved["weights"].T @ saved["channel"].T @ saved["user_precoders"]) ** 2
            noise_w = ROOM.noise_w * np.sum(abs(saved["weights"]) ** 2, axis=0) + 1e-300
            sinr = heard.diagonal() / (heard.sum(axis=1) - heard.diagonal() + noise_w)
            self.assertClose(np.bincount(OWNERS, np.log2(1 + sinr)), UP.rates_bps_per_hz)

    def test_the_command_prints_the_users_layouts_and_no_bound(self):
        ROOM.save(self.folder / "room.yaml")
        uplink = "optimize", "room.yaml", "--link", "uplink", "--effort", 0.02
        printed = json.loads(self.command(*uplink, "--json"))
        self.assertEqual((printed["link"], printed["bound_db"]), ("uplink", None))
        self.assertEqual(printed["user_positions_m"], [each.tolist() for each in UP.user_positions])
        self.assertEqual(printed["user_orientations_rad"][:2], [None, None])
        self.assertClose(np.array(printed["user_precoders"][2]) @ [1, 1j], UP.user_precoders[2])
        text = self.command(*uplink, "--move", "base")
        x_m, y_m = ROOM.users[0]["array"]["positions_m"][0]
        self.assertRegex(text, rf"user 0, .*\n.*\n +0 +{x_m:.6f} +{y_m:.6f}\n")
        self.assertNotRegex(text, "bound|user 1,")

    def test_the_command_refuses_what_does_not_hold(self):
        ROOM.save(self.folder / "room.yaml")
        for arguments, expected in [
            (["optimize", "example:room", "--link", "uplink", "--ceiling"], "in the downlink"),
            (["optimize", "room.yaml", "--ceiling"], "users: have arrays"),
            (["demo", "room.yaml"], "users: have arrays"),
        ]:
            self.assertIn(expected, self.command(*arguments, status=2))


class Loading(TestCase):
    def test_a_saved_result_comes_back_whole(self):
        one = fading_drop(1, 1, 0)
        panels = paper("plaza").replace(array={"elements": [2, 1]})
        members = [name for name in dir(movant.Result) if not name.startswith("_")]
        for scenario, result in [
            (ROOM, UP),
            (ROOM, DOWN),
            (one, movant.evaluate(one)),
            (panels, movant.evaluate(panels, architecture="analog")),
            (panels, movant.evaluate(panels, architecture="hybrid", objective="sum_rate")),
        ]:
            for name in ("result.npz", "result.mat"):
                movant.save_result(self.folder / name, scenario, result)
                its_scenario, loaded = movant.load_result(self.folder / name)
                self.assertEqual(its_scenario.to_dict(), scenario.to_dict())
                for member in members:
                    np.testing.assert_equal(getattr(loaded, member), getattr(result, member))

    def test_another_file_is_refused(self):
        movant.save_result(self.folder / "result.npz", ROOM, UP)
        stored = dict(np.load(self.folder / "result.npz"))
        for arrays, expected in [
            ({"values": [1]}, "not from save_result"),
            ({**stored, "link": "sideways"}, "damaged"),
            ({**stored, "positions_m": [1, 2, 3]}, "damaged"),
            ({**stored, "weights": stored["weights"][:, :0]}, "damaged"),
        ]:
            np.savez(self.folder / "other.npz", **arrays)
            with self.assertRaisesRegex(ValueError, f"other.npz: .*{expected}"):
                movant.load_result(self.folder / "other.npz")


if __name__ == "__main__":
    unittest.main()
