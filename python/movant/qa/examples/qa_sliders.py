# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles flowgraphs with grcc, and moves their widgets on a virtual X server."""

import copy
import os
import re
import subprocess
import sys
import unittest

import numpy as np
import yaml
from runners.compiled import comes_true, opened
from gnuradio import movant
from PyQt5 import Qt
from support import ROOT, TestCase, grc_home, naive_channel, naive_sinr, naive_zf, paper

EXAMPLE = yaml.safe_load((ROOT / "examples/sliders.grc").read_text())
PLAZA = paper("plaza")


def changed_example(name, *more_blocks, **parameters):
    flowgraph = copy.deepcopy(EXAMPLE)
    flowgraph["options"]["parameters"]["id"] = name
    for block in flowgraph["blocks"]:
        block["parameters"].update(parameters.get(block["name"], {}))
    for block_name, kind, fields in more_blocks:
        flowgraph["blocks"].append(
            {**flowgraph["blocks"][0], "name": block_name, "id": kind, "parameters": fields}
        )
    return flowgraph


def slide(top, name, value):
    """Moves the slider's handle, as a mouse would."""
    steps = getattr(top, f"_{name}_range")
    handle = getattr(top, f"_{name}_win").findChild(Qt.QSlider)
    handle.setValue(round((value - steps.min) / steps.step))


def zf_db(scenario, layout_m):
    channel = naive_channel(scenario, layout_m)
    return 10 * np.log10(naive_sinr(channel, naive_zf(scenario, channel), scenario.noise_w))


class Sliders(TestCase):
    def compiled(self, flowgraph, status=0):
        path = self.write("made.grc", yaml.safe_dump(flowgraph))
        done = subprocess.run(
            ["grcc", "-o", self.folder, path],
            capture_output=True,
            text=True,
            env={**os.environ, "HOME": grc_home()},
        )
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        name = flowgraph["options"]["parameters"]["id"]
        return done.stdout + done.stderr if status else self.folder / f"{name}.py"

    def assertMeasures(self, top, scenario, model=zf_db):
        """Within 0.2 dB, for every user, of the model at the layout that is in use."""

        def error_db():
            measured_db = top.meter.sinr_db() or [-200]
            return abs(measured_db - model(scenario, top.channel.positions_m())).max()

        self.assertTrue(comes_true(lambda: error_db() < 0.2), error_db())
        return np.mean(top.meter.sinr_db())

    def test_the_measured_sinr_follows_the_examples_sliders(self):
        with opened(self.compiled(EXAMPLE)) as top:
            comes_true(lambda: (top.channel.positions_m() != PLAZA.positions_m).any())
            first_db, layout_m = self.assertMeasures(top, PLAZA), top.channel.positions_m()

            slide(top, "power_dbm", 5)
            now = PLAZA.replace(tx_power_dbm=5)
            self.assertAlmostEqual(self.assertMeasures(top, now) - first_db, 10, delta=0.25)
            slide(top, "noise_dbm", -64)
            now = now.replace(noise_dbm=-64)
            self.assertAlmostEqual(self.assertMeasures(top, now) - first_db, -6, delta=0.25)
            np.testing.assert_array_equal(top.channel.positions_m(), layout_m)

            slide(top, "user_x_m", 4)
            now = now.replace(users={0: [4, -3, 8]})
            self.assertTrue(comes_true(lambda: (top.channel.positions_m() != layout_m).any()))
            self.assertMeasures(top, now)
            self.assertTrue(comes_true(lambda: top.view._ground.markers[0].pos().x() == 4))

            def mmse_db(scenario, layout_m):
                return movant.evaluate(scenario, layout_m, regularization="mmse").sinr_db

            top._precoder_kind_combo_box.setCurrentIndex(1)
            self.assertGreater(abs(mmse_db(now, layout_m) - zf_db(now, layout_m)).max(), 1)
            self.assertMeasures(top, now, mmse_db)

    def test_replace_follows_a_slider_in_a_block_and_in_a_variable(self):
        # GRC would make `self.noise_dbm=` of the keyword, and leave `scenario.` undefined.
        own = {"scenario": "louder.replace(noise_dbm=noise_dbm)"}
        flowgraph = changed_example(
            "habits",
            ("louder", "variable", {"value": "scenario.replace(tx_power_dbm=power_dbm)"}),
            scenario={"tx_power_dbm": "", "noise_dbm": "", "users": ""},
            **dict.fromkeys(("optimizer", "precoder", "channel", "view"), own),
        )
        with opened(self.compiled(flowgraph)) as top:
            slide(top, "power_dbm", 2)
            slide(top, "noise_dbm", -77)
            self.assertMeasures(top, PLAZA.replace(tx_power_dbm=2, noise_dbm=-77))

    def test_variables_and_stock_blocks_follow_the_scenario(self):
        flowgraph = changed_example(
            "members",
            ("noise_w", "variable", {"value": "scenario.noise_w"}),
            ("louder", "variable", {"value": "scenario.replace(tx_power_dbm=30)"}),
            ("ratio", "variable", {"value": "louder.tx_power_w / scenario.noise_w * factor"}),
            ("factor", "variable", {"value": "1"}),
            ("words", "variable", {"value": "'scenario.noise_w' * factor"}),
            ("level", "analog_const_source_x", {"type": "float", "const": "scenario.noise_w"}),
            ("drain", "blocks_null_sink", {"type": "float"}),
        )
        flowgraph["connections"].append(["level", "0", "drain", "0"])
        with opened(self.compiled(flowgraph)) as top:
            slide(top, "noise_dbm", -70)
            self.assertClose([top.noise_w, top.level.offset()], [1e-10, 1e-10])
            top.set_factor(2)
            self.assertClose(top.ratio, 2e10)
            self.assertEqual(top.words, "scenario.noise_w" * 2)

    def test_a_typed_scene_runs_on_through_values_that_it_cannot_take(self):
        typed = {
            "source": "typed",
            "carrier_hz": "5e9",
            "subarrays": "3 if power_dbm < 10 else 5",
            "elements": "[2, 1]",
            "users": "[[user_x_m, 0, 0], [1, -2, 9]]",
            "other_keys": "{'array': {'step_m': 1e-3}}",
        }
        carrier = ("carrier_hz", "variable", {"value": "scenario.carrier_hz"})
        expected = movant.Scenario(
            carrier_hz=5e9,
            tx_power_dbm=-5,
            noise_dbm=-80,
            array={"subarrays": 3, "elements": [2, 1], "region_m": [1, 1], "step_m": 1e-3},
            users=[{"position_m": [-11, 0, 0]}, {"position_m": [1, -2, 9]}],
        )
        meter = {"window": "10_000 if noise_dbm == -80 else noise_dbm"}
        flowgraph = changed_example("typed", carrier, scenario=typed, meter=meter)
        with opened(self.compiled(flowgraph)) as top:
            top.set_noise_dbm("loud")  # as an entry box might give
            top.set_noise_dbm(-80.0)
            self.assertEqual(top.scenario.to_dict(), expected.to_dict())
            slide(top, "user_x_m", 0)  # at the origin, where no user can stand
            self.assertEqual(top.scenario.users, expected.users)
            slide(top, "user_x_m", -11)
            slide(top, "power_dbm", 10)  # which asks for other sizes
            for block in (top.optimizer, top.precoder, top.channel, top.meter, top.view):
                self.assertEqual(block.current_scenario().tx_power_dbm, -5)
            slide(top, "power_dbm", 0)
            self.assertMeasures(top, expected.replace(tx_power_dbm=0))

    def test_a_file_is_read_once_and_its_name_stays_text_when_a_slider_moves(self):
        path = self.folder / "it's \"power_dbm\" ' noise_dbm.yaml"
        PLAZA.replace(carrier_hz=3e9).save(path)
        flowgraph = changed_example("named", scenario={"source": "file", "file": str(path)})
        with opened(self.compiled(flowgraph)) as top:
            path.unlink()
            slide(top, "power_dbm", 3)
            self.assertEqual((top.scenario.carrier_hz, top.scenario.tx_power_dbm), (3e9, 3))

    def test_the_editor_names_a_wrong_field(self):
        wrong = changed_example("wrong", scenario={"users": "{7: [1, 2, 3]}"})
        self.assertIn("there is no user 7", self.compiled(wrong, status=1))

    def test_cpp_does_not_pass_over_a_typed_field(self):
        fields = {"tx_power_dbm": "3", "noise_dbm": "", "users": ""}
        flowgraph = changed_example("in_cpp", scenario=fields)
        flowgraph["options"]["parameters"].update(output_language="cpp", generate_options="no_gui")
        flowgraph["blocks"] = [each for each in flowgraph["blocks"] if each["name"] == "scenario"]
        flowgraph["connections"] = []
        self.assertIn("from a file alone", self.compiled(flowgraph, status=1))

    def test_every_setter_of_every_block_is_a_callback(self):
        for path in ROOT.glob("grc/*.yml"):
            block = yaml.safe_load(path.read_text())
            name = block["id"].partition("movant_")[2]
            if name in ("scenario", "packet_file_sink"):
                continue
            ours = [kind for kind in getattr(movant, name).__mro__ if "movant" in kind.__module__]
            setters = {each for kind in ours for each in vars(kind) if each.startswith("set_")}
            called = re.findall(r"\b(set_\w+)\(", "".join(block["templates"].get("callbacks", [])))
            self.assertEqual(set(called), setters, name)


if __name__ == "__main__":
    if "MOVANT_IN_XVFB" not in os.environ:
        os.environ["MOVANT_IN_XVFB"] = "1"
        os.execvp("xvfb-run", ["xvfb-run", "-a", sys.executable, "-B", *sys.argv])
    application = Qt.QApplication([])
    unittest.main()
