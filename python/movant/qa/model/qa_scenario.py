# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
import unittest

import numpy as np
from gnuradio import movant
from support import TestCase, paper, room, saved_forms

GOOD = """\
carrier_hz: 30e9
tx_power_dbm: 20  # café
noise_dbm: -80
array:
  subarrays: 4
  region_wavelengths: [10, 10]
users:
  - position_m: [3, -15, 20]
  - position_m: [-3, -15, 20]
"""


class Files(TestCase):
    def test_bad_files_name_the_cause_and_the_line(self):
        for old, new, expected in [
            ("noise_dbm", "noise_db", r":3: unknown key 'noise_db'.*'noise_dbm'"),
            ("subarrays", "Subarays", r":5: array: unknown key.*'subarrays'"),
            ("noise_dbm: -80\n", "", "'noise_dbm' is missing"),
            ("-80", ".nan", r":3: noise_dbm: .*finite"),
            ("-80", "-inf", r":3: noise_dbm: .*finite"),
            ("-80", "1e999", r":3: noise_dbm: .*finite"),
            ("-80", "", r":3: noise_dbm: .*nothing"),
            ("-80", "-80,5", r":3: .*decimal point"),
            ("[3, -15", "[3,5, -15", r":8: .*decimal comma"),
            ("-80", "-80\nnoise_dbm: -70", r":4: duplicate key 'noise_dbm'"),
            ("30e9", "30", r":1: carrier_hz: .*30e9"),
            ("subarrays: 4", "subarrays: 4.5", r":5: .*whole number"),
            ("subarrays: 4", "subarrays: 0", r":5: array.subarrays"),
            ("subarrays: 4", "subarrays: 900", r":5: .*cannot fit 900"),
            ("[10, 10]", "[10, -1]", r":6: array.region"),
            ("[10, 10]", "[10, 10]\n  region_m: [1, 1]", r":7: .*keep one"),
            ("[10, 10]", "[10, 10]\n  positions_m: [[0, 0]]", r":7: .*1 positions for 4"),
            ("subarrays: 4", "subarrays: 2\n  positions_m: [[0, 0], [0, 1]]", r":6: .*outside"),
            ("subarrays: 4", "subarrays: 2\n  positions_m: [[0, 0], [0, 0]]", r":6: .*spacing"),
            ("[-3, -15, 20]", "[0, 0, 0]", r":9: users\[1\].position_m"),
            ("[-3, -15, 20]", "[1, 1, 1]\n    line_of_sight: false", r":9: .*no path"),
            ("[-3, -15, 20]", "[1, 1", r":\d+: "),
            ("carrier_hz", "format: 2\ncarrier_hz", r":1: format: .*newer"),
            ("  region", "\tregion", r":6: .*not tabs"),
            (GOOD, "", "expected keys"),
        ]:
            with self.subTest(new), self.assertRaisesRegex(ValueError, "bad.yaml.*" + expected):
                movant.load_scenario(self.write("bad.yaml", GOOD.replace(old, new)))

    def test_a_missing_file(self):
        with self.assertRaisesRegex(FileNotFoundError, "absent.yaml"):
            movant.load_scenario(self.folder / "absent.yaml")

    def test_what_zero_forcing_cannot_serve_names_the_line(self):
        twins = movant.load_scenario(self.write("a.yaml", GOOD.replace("[-3", "[3")))
        crowd = movant.load_scenario(self.write("b.yaml", GOOD.replace("rays: 4", "rays: 1")))
        for call in (movant.optimize, movant.evaluate, movant.zf_precoder, movant.apv_optimizer):
            with self.assertRaisesRegex(movant.SingularChannelError, "a.yaml:9: users 0 and 1"):
                call(twins)
            with self.assertRaisesRegex(ValueError, "b.yaml:9: .*more users than antennas"):
                call(crowd)

    def test_files_as_people_save_them(self):
        expected = movant.load_scenario(self.write("plain.yaml", GOOD)).to_dict()
        self.assertEqual(expected["carrier_hz"], 30e9)
        forms = saved_forms(GOOD, (": 4", ": 4.0"), ("30e9", "3.0E+10"))
        for form in [*forms, GOOD.replace(": ", ":\xa0")]:
            self.assertEqual(movant.load_scenario(self.write("é 1.yaml", form)).to_dict(), expected)

    def test_saving_loses_nothing(self):
        for name in ("saved.yaml", "saved.json"):
            room().save(self.folder / name)
            self.assertEqual(movant.load_scenario(self.folder / name).users, room().users)


class Defaults(TestCase):
    def test_the_even_grid_fills_cell_centres_with_x_fastest(self):
        scenario = room(array={"region_m": [3, 2]})
        self.assertClose(
            scenario.positions_m, [[-1, -0.5], [0, -0.5], [1, -0.5], [-1, 0.5], [0, 0.5]], 1e-12
        )

    def test_stages_start_in_their_middles_and_on_their_steps(self):
        scenario = room(
            subarrays=2,
            array={
                "region_wavelengths": None,
                "step_m": 0.01,
                "travel_m": [{"x": [-0.4, 0], "y": [0.005, 0.005]}, {"x": [0, 0.105], "y": [0, 1]}],
            },
        )
        self.assertClose(scenario.positions_m, [[-0.2, 0.005], [0.05, 0.5]], 1e-12)

    def test_users_are_drawn_uniformly_by_area(self):
        users = movant.draw_users(paper(user_distribution={"count": 4000}), seed=1)
        x, y, z = np.array([user["position_m"] for user in users]).T
        share = np.sort((x**2 + z**2 - 25) / (2500 - 25))
        angle = np.sort(np.arctan2(z, x) / np.pi)
        for uniform in (share, angle):
            self.assertClose(uniform, np.linspace(0, 1, 4000), 0.03)
        self.assertEqual(set(y), {-15})

    def test_hotspots_are_dealt_in_turn(self):
        spots = np.array([user["position_m"] for user in paper("hotspots").users])
        centres = [[-25, -15, 40], [25, -15, 40]] * 16
        self.assertLessEqual(np.linalg.norm(spots - centres, axis=1).max(), 2.5)

    def test_replace_derives_the_defaults_again(self):
        changed = paper().replace(carrier_hz=3e9, array={"subarrays": 49})
        self.assertEqual(changed.positions_m.shape, (49, 2))
        self.assertClose(changed.region_m, [9.99308] * 2)
        self.assertEqual(pickle.loads(pickle.dumps(changed)).to_dict(), changed.to_dict())
        with self.assertRaises(AttributeError):
            changed.carrier_hz = 1e9

    def test_replace_changes_single_users_and_leaves_the_rest(self):
        for scenario in (room(), paper()):
            changed = scenario.replace(users={1: (1, -2, 9), 2: {"gain": [1e-4, 0]}})
            expected = scenario.users
            expected[1]["position_m"], expected[2]["gain"] = [1, -2, 9], [1e-4, 0]
            self.assertEqual(changed.users, expected)
        placed = room().replace(users=np.array([[1, 2, 3], [4, 5, 6]]))
        self.assertEqual(placed.users, [{"position_m": [1, 2, 3]}, {"position_m": [4, 5, 6]}])
        for index in (3, -1, "0"):
            with self.assertRaisesRegex(ValueError, f"no user {index!r}; they are 0 to 2"):
                room().replace(users={index: [1, 2, 3]})


if __name__ == "__main__":
    unittest.main()
