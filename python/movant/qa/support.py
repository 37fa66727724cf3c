# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes, a naive channel model and flowgraph helpers for the tests."""

import functools
import os
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, movant

ROOT = Path(__file__).resolve().parents[3]
EIGEN = "-I" + os.environ.get("MOVANT_EIGEN_DIR", "/usr/include/eigen3")
STORED = Path(__file__).resolve().with_name("stored")
os.environ["MOVANT_PROGRESS"] = "0"  # or what a command says would depend on the machine's speed


class TestCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        os.environ["XDG_STATE_HOME"] = str(self.folder / "state")  # for the stages' records

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assertClose(self, actual, expected, relative=1e-5):
        expected = np.asarray(expected)
        self.assertEqual(np.shape(actual), expected.shape)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=relative * abs(expected).max())

    def command(self, *arguments, status=0):
        done = subprocess.run(
            ["movant", *map(str, arguments)], capture_output=True, text=True, cwd=self.folder
        )
        self.assertEqual(done.returncode, status, done.stderr)
        if status == 2:
            self.assertEqual(done.stdout, "")
            self.assertLessEqual(len(done.stderr.splitlines()), 2, done.stderr)
        return done.stderr if status else done.stdout


@functools.cache
def grc_home():
    """Empty at first, and then kept, since GRC takes seconds to fill its cache of blocks."""
    home = tempfile.mkdtemp()
    unittest.addModuleCleanup(shutil.rmtree, home)
    return home


def saved_forms(text, whole, scientific):
    """The same file as people save it. The two pairs respell a whole and a real number."""
    assert whole[0] in text and scientific[0] in text
    commented = text + "# caf\xe9\n"
    return [
        *(commented.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")),
        *(text.replace(*change) for change in [("\n", "\r\n"), ("\n", "\r"), whole, scientific]),
    ]


def room(seed=0, users=3, subarrays=5, elements=(2, 1), **changes):
    rng = np.random.default_rng(seed)

    def spot():
        return rng.uniform([-4, -2, 2], [4, 1, 9])

    return movant.Scenario(
        carrier_hz=28e9,
        tx_power_dbm=10,
        noise_dbm=-80,
        array={"subarrays": subarrays, "elements": elements, "region_wavelengths": [30, 20]},
        users=[
            {
                "position_m": spot(),
                "paths": [
                    {"source_m": spot(), "gain": 4e-5 * rng.normal(size=2)} for _ in range(k % 3)
                ],
            }
            for k in range(users)
        ],
    ).replace(**changes)


def paper(name="paper", **changes):
    return movant.load_scenario(movant.example_path(name)).replace(**changes)


def fading_drop(antennas, users, snr_db, seed=0):
    """One draw of far-field multipath, with a mean gain of 1."""
    scenario = movant.Scenario(
        carrier_hz=2_997_924_580,
        tx_power_dbm=snr_db,
        noise_dbm=0,
        array={"subarrays": antennas, "region_wavelengths": [max(4, antennas / 3)] * 2},
        user_distribution={"count": users, "multipath": {"paths": 5}},
    )
    return scenario.replace(users=movant.draw_users(scenario, seed))


def random_layout(scenario, seed):
    shape = (scenario.subarray_count, 2)
    return np.random.default_rng(seed).uniform(-0.5, 0.5, shape) * scenario.region_m


def naive_channel(scenario, positions, offset_hz=0):
    wavelength = 299_792_458 / scenario.carrier_hz
    nx, ny = scenario.to_dict()["array"].get("elements", (1, 1))
    antennas = np.array(
        [
            [x + (i - (nx - 1) / 2) * wavelength / 2, y + (j - (ny - 1) / 2) * wavelength / 2, 0]
            for x, y in positions
            for j in range(ny)
            for i in range(nx)
        ]
    )
    channel = np.zeros((scenario.user_count, len(antennas)), complex)
    for row, user in zip(channel, scenario.users):
        paths = list(user.get("paths", []))
        if user.get("line_of_sight", True):
            free_space = wavelength / (4 * np.pi * np.linalg.norm(user["position_m"]))
            paths.append({"source_m": user["position_m"], "gain": user.get("gain", [free_space])})
        for path in paths:
            if "direction" in path:
                distance = -antennas @ path["direction"]
            else:
                distance = np.linalg.norm(antennas - path["source_m"], axis=1)
            delay_s = distance / 299_792_458 + path.get("excess_delay_s", 0)
            row += complex(*path["gain"]) * np.exp(
                -2j * np.pi * (distance / wavelength + offset_hz * delay_s)
            )
    return channel


def naive_zf(scenario, channel):
    weights = np.linalg.pinv(channel)
    return weights * np.sqrt(scenario.tx_power_w) / np.linalg.norm(weights)


def naive_sinr(channel, weights, noise_w):
    power = abs(channel @ weights) ** 2
    return power.diagonal() / (power.sum(1) - power.diagonal() + noise_w)


def qpsk(streams, length, seed=0):
    quadrants = np.random.default_rng(seed).integers(0, 4, (streams, length))
    return np.exp(0.5j * np.pi * (quadrants + 0.5)).astype(np.complex64)


def message(at_sample=None, **keys):
    if "positions_m" in keys:
        keys["positions_m"] = np.ravel(keys["positions_m"]).astype(float)
    value = pmt.to_pmt(keys)
    if at_sample is not None:
        value = pmt.dict_add(value, pmt.intern("at_sample"), pmt.from_uint64(at_sample))
    return value


def matrix_message(matrix):
    return pmt.to_pmt([row.astype(np.complex64) for row in matrix])


def tag(offset, key, value):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F}
    )


def _ports(signature):
    ports = signature.min_streams()
    return ports, signature.sizeof_stream_item(0) // gr.sizeof_gr_complex if ports else 0


class Stream:
    """Feeds channels x samples through blocks in series, with either form of port."""

    def __init__(self, chain, samples, tags=(), top=None, tags_by_port=None):
        self.top = top or gr.top_block()
        ports, width = _ports(chain[0].input_signature())
        for port, rows in enumerate(np.reshape(samples, (ports, width, -1))):
            own = (tags_by_port or {}).get(port, tags)
            source = blocks.vector_source_c(rows.T.ravel(), False, width, list(own))
            self.top.connect(source, (chain[0], port))
        for upstream, downstream in zip(chain, chain[1:]):
            for port in range(_ports(upstream.output_signature())[0]):
                self.top.connect((upstream, port), (downstream, port))
        ports, self.width = _ports(chain[-1].output_signature())
        self.sinks = [blocks.vector_sink_c(self.width) for _ in range(ports)]
        for port, sink in enumerate(self.sinks):
            self.top.connect((chain[-1], port), sink)

    def run(self, max_items=100_000):
        self.top.run(max_items)
        return self.received()

    def received(self):
        return np.vstack([np.reshape(sink.data(), (-1, self.width)).T for sink in self.sinks])

    def tags(self, port=0):
        return [(t.offset, str(t.key)) for t in self.sinks[port].tags()]


def sounding_link(scenario, radios):
    """A flowgraph that sends pilots through the radios, and its blocks from first to last."""
    top = gr.top_block()
    framer, precoder, scaler, receiver = chain = [
        getattr(movant, name)(scenario)
        for name in ("sounding_framer", "zf_precoder", "dac_scaler", "sounding_receiver")
    ]
    for user in range(scenario.user_count):
        top.connect(blocks.null_source(8), (framer, user), (precoder, user))
        top.connect((radios, user), (receiver, user), blocks.null_sink(8))
    for antenna in range(scenario.antenna_count):
        top.connect((precoder, antenna), (scaler, antenna), (radios, antenna))
    return top, chain


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(0.002)
