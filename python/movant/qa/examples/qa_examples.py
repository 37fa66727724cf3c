# SPDX-License-Identifier: GPL-3.0-or-later
import math
import os
import subprocess
import sys
import unittest

import numpy as np
import yaml
from gnuradio import movant
from scipy import linalg
from support import EIGEN, ROOT, TestCase, grc_home, paper

BY_RATE = {
    "objective": "sum_rate",
    "regularization": "sum_rate",
    "user_weights": "[1] * (scenario.user_count - 1) + [2.5]",
    "user_error_m": "[0.5, 0, 0.5]",
}
GENERATE = """
from gnuradio import gr
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs())
platform.build_library()
flowgraph = platform.make_flow_graph("all.grc")
flowgraph.rewrite()
platform.Generator(flowgraph, ".").write()
"""


def worst_stream_db(link):
    """Behind MMSE combining, in `mimo`, whose users each have two antennas and two streams."""
    scenario = paper("mimo")
    result = movant.optimize(scenario, link=link)
    if link == "uplink":
        receivers = [(result.channel.T @ linalg.block_diag(*result.user_precoders), slice(4))]
    else:
        receivers = [(result.channel[k] @ result.weights, k) for k in (slice(2), slice(2, 4))]
    errors = [
        np.linalg.inv(np.eye(4) + heard.conj().T @ heard / scenario.noise_w).diagonal().real[own]
        for heard, own in receivers
    ]
    return 10 * math.log10(1 / np.max(errors) - 1)


def expected_db():
    """The range that each example's meter should come to show for its worst user."""
    broadcast = movant.optimize(paper("hotspots"), architecture="analog")
    coarse = movant.optimize(paper("hotspots"), architecture="analog", phase_bits=6)
    room = movant.optimize(paper("room"), bandwidth_hz=300e6).positions
    plaza_db = movant.optimize(paper("plaza"), effort=0.2).min_sinr_db
    figures_db = {
        "live_array": plaza_db,
        "split_link": plaza_db,
        "pinching": movant.optimize(paper("pinching"), effort=0.2).min_sinr_db,
        "mimo_downlink": worst_stream_db("downlink"),
        "uplink": worst_stream_db("uplink"),
        "digital_link": movant.optimize(paper()).min_sinr_db,
        "analog_link": coarse.min_sinr_db + 10 * math.log10(0.1 / coarse.powers_w.max()),
        "ofdma_link": broadcast.min_sinr_db,
        "ofdm_room": movant.evaluate(
            paper("room"), room, bandwidth_hz=300e6, frequencies=192
        ).min_sinr_db - 10 * math.log10(0.75),
    }
    still_db = movant.evaluate(paper("bench")).min_sinr_db
    bound_db = movant.bound_db(paper("walkers"))
    return {
        **{name: (db - 0.4, db + 0.4) for name, db in figures_db.items()},
        "usrp_sounding": (still_db - 0.7, still_db + 1.2),  # of one frame, so it scatters more
        "walking_users": (bound_db - 1.5, bound_db + 1),
    }


class Examples(TestCase):
    def start(self, *command):
        return subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            stdin=subprocess.PIPE,
            text=True,
            cwd=self.folder,
            env={**os.environ, "HOME": grc_home()},
        )

    def run_tool(self, *command, status=0):
        process = self.start(*command)
        printed = process.communicate(timeout=200)[0]
        self.assertEqual(process.returncode, status, printed)
        return printed

    def test_every_example_compiles_and_reaches_its_figure(self):
        expected, examples = expected_db(), sorted(ROOT.glob("examples/*.grc"))
        tried_elsewhere = {"split_optimizer", "usrp_files", "split_downlink", "split_receiver"}
        tried_elsewhere |= {"sliders", "usrp_downlink", "usrp_stages", "usrp_shifters"}
        self.assertEqual({example.stem for example in examples}, {*expected, *tried_elsewhere})
        self.run_tool("grcc", "-o", self.folder, *examples)
        topics = "users", "positions"
        sockets = {f"{topic}_address": f"ipc://{self.folder}/{topic}" for topic in topics}
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in sockets.items()]
        with self.start(sys.executable, "split_optimizer.py", *flags) as other_half:
            try:
                for name, (min_db, max_db) in expected.items():
                    with self.subTest(name):
                        parameters = sockets if name == "split_link" else {}
                        worst_db = self.worst_db(name, min_db, parameters)
                        self.assertTrue(min_db <= worst_db <= max_db, (worst_db, min_db))
            finally:
                other_half.kill()

    def worst_db(self, name, min_db, parameters):
        runner = ["xvfb-run", "-a", sys.executable, "-m", "runners.run_example"]
        settings = [f"{key}={value}" for key, value in parameters.items()]
        printed = self.run_tool(*runner, f"{name}.py", str(min_db), *settings)
        return float(printed.split("worst_db")[1].split()[0])

    def test_grc_can_write_cpp(self):
        ours = [
            path.name.split(".")[0]
            for path in ROOT.glob("grc/movant_*")
            if "cpp_templates" in path.read_text()
        ]
        self.assertGreater(len(ours), 10)
        flowgraph = yaml.safe_load((ROOT / "examples/split_optimizer.grc").read_text())
        flowgraph["options"]["parameters"].update(id="all", output_language="cpp")
        scenario, flowgraph["connections"] = flowgraph["blocks"][0], []
        flowgraph["blocks"] = [scenario] + [
            {**scenario, "id": name, "name": name, "parameters": {"sample_rate_hz": "1e6"}}
            for name in ours
        ]
        flowgraph["blocks"] += [
            {**scenario, "id": f"movant_{name}", "name": name, "parameters": BY_RATE}
            for name in ("apv_optimizer", "zf_precoder")
        ]
        one_user = {"user": "1", "link": "uplink"}
        flowgraph["blocks"] += [
            {**scenario, "id": "movant_combiner", "name": "one_user", "parameters": one_user}
        ]
        self.write("all.grc", yaml.safe_dump(flowgraph))
        # Not grcc, which refuses ports that are left open.
        self.run_tool(sys.executable, "-c", GENERATE)
        written = (self.folder / "all/all.cpp").read_text()
        self.assertEqual(written.count(", 1, 2.5 }"), 2, written)
        self.assertIn("}(), false, false, 1);", written)
        self.assertIn("user_error_m = { 0.5, 0, 0.5 }", written)
        self.run_tool(
            "c++",
            "-std=c++17",
            "-fsyntax-only",
            f"-I{ROOT}/include",
            EIGEN,
            "all/all.cpp",
        )

    def test_the_editor_shows_mistakes(self):
        flowgraph = (ROOT / "examples/digital_link.grc").read_text()
        self.write("bad.yaml", "carrier_hz: 30\n")
        paper(array={"subarrays": 4}).save(self.folder / "crowd.yaml")
        for name, expected in [
            ("bad.yaml", "30e9"),
            ("crowd.yaml", "stream_count <= scenario.antenna_count"),
        ]:
            self.write(
                "bad.grc",
                flowgraph.replace("source: example", f"source: file, file: {self.folder / name}"),
            )
            self.assertIn(expected, self.run_tool("grcc", "bad.grc", status=1))

    def test_a_combiners_ports_follow_its_user(self):
        flowgraph = yaml.safe_load((ROOT / "examples/split_optimizer.grc").read_text())
        scenario = flowgraph["blocks"][0]
        scenario["parameters"].update(example="mimo", users='{1: {"streams": 1}}')
        flowgraph["blocks"] = [scenario] + [
            {**scenario, "id": kind, "name": name, "parameters": parameters}
            for name, kind, parameters in [
                ("source", "blocks_null_source", {"vlen": "2"}),
                ("combiner", "movant_combiner", {"user": "1", "vector_input": "True"}),
                ("sink", "blocks_null_sink", {}),
            ]
        ]
        wires = [["source", "0", "combiner", "0"], ["combiner", "0", "sink", "0"]]
        self.write("one.grc", yaml.safe_dump({**flowgraph, "connections": wires}))
        self.run_tool("grcc", "one.grc")
        self.assertIn("user=1,", (self.folder / "split_optimizer.py").read_text())

    def test_a_file_name_stays_text_in_the_generated_code(self):
        path = self.folder / "it's é'); raise SystemExit(9) #.yaml"
        paper().save(path)
        flowgraph = (ROOT / "examples/split_optimizer.grc").read_text()
        self.write("odd.grc", flowgraph.replace("source: example", f'source: file, file: "{path}"'))
        self.run_tool("grcc", "odd.grc")
        self.assertIn(
            f"load_scenario({str(path)!r})", (self.folder / "split_optimizer.py").read_text()
        )


if __name__ == "__main__":
    unittest.main()
