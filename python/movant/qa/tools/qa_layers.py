# SPDX-License-Identifier: GPL-3.0-or-later
"""No include points up, between the layers or between the rooms of one."""

import re
import unittest

from support import ROOT

PUBLIC = "gnuradio/movant/"
SIGNALS = "gnuradio/fft/ gnuradio/gr_complex.h volk/"
SCHEDULER = "gnuradio/ pmt/ volk/"

# From the bottom up: each folder of lib/, the public headers that are its own, and the
# libraries that it may use besides Eigen. A room may include the rooms before it.
ROOMS = [
    ("kernels", "", "hwy/"),
    ("core/base", "api types", "nlopt.h oneapi/"),
    ("core/scene", "antenna scenario", ""),
    ("core/placement", "", ""),
    ("core/planning", "", ""),
    ("core/channel", "channel rays", ""),
    ("core/impairments", "", ""),
    ("core/beamforming", "beamforming optimize", ""),
    ("core/layouts", "layouts", ""),
    ("core/estimation", "scan", ""),
    ("core/optimizer/problem", "", ""),
    ("core/optimizer/paper", "", ""),
    ("core/optimizer/search", "", ""),
    ("core/optimizer", "fit", ""),
    ("io", "", "boost/ yaml-cpp/"),
    ("hardware", "positioner stage_options", "boost/"),
    ("hardware/grbl", "", ""),
    ("standin", "", "uhd/"),
    ("fuzz", "", ""),
    ("dsp", "emulator_options ofdm_format", SIGNALS),
    ("dsp/downlink", "packet_format", f"{SIGNALS} gnuradio/fec/ zlib.h"),
    ("blocks/common", "scenario_holder", SCHEDULER),
    ("blocks/precoding", "analog_beamformer combiner dac_scaler zf_precoder", SCHEDULER),
    ("blocks/emulator", "channel_emulator", SCHEDULER),
    ("blocks/ofdm", "ofdm_precoder ofdm_receiver ofdma_mapper ofdma_receiver", SCHEDULER),
    ("blocks/sounding", "link_meter sounding_framer sounding_receiver", SCHEDULER),
    ("blocks/downlink", "downlink_receiver downlink_transmitter", SCHEDULER),
    ("blocks/control", "apv_optimizer stage", SCHEDULER),
    ("blocks", "", SCHEDULER),
    ("", "", ""),
]
LIBRARIES = tuple({library for *_, libraries in ROOMS for library in libraries.split()})


def level(name):
    """The place in ROOMS of a file that is named as in an include; None if it has none."""
    folder = re.sub(r"(^|/)(qa/)?[^/]*$", "", name)
    for place, (room, headers, _) in enumerate(ROOMS):
        if folder == room or name in [f"{PUBLIC}{header}.h" for header in headers.split()]:
            return place
    return None


def complaints(name, text):
    own = level(name)
    if own is None:
        yield f"{name} is in no room"
        return
    allowed = (*ROOMS[own][2].split(), *["boost/test/"] * ("qa/" in name))
    for bracket, included in re.findall(r'^\s*#\s*include\s*([<"])([^">]*)', text, re.M):
        if bracket == '"' or included.startswith(PUBLIC) or (ROOT / "lib" / included).is_file():
            if level(included) is None or level(included) > own:
                yield f"{name} includes {included}, which is not below it"
        elif included.startswith(LIBRARIES) and not included.startswith(allowed):
            yield f"{name} includes {included}, a library that its room may not use"


class Layers(unittest.TestCase):
    def test_every_include_points_down(self):
        files = {
            str(path.relative_to(ROOT / top)): path.read_text()
            for top in ("lib", "include")
            for path in (ROOT / top).rglob("*")
            if path.suffix in (".h", ".cc")
        }
        self.assertGreater(len(files), 150)
        self.assertEqual([line for each in files.items() for line in complaints(*each)], [])

    def test_each_kind_of_fault_is_found(self):
        for name, included in [
            ("core/scene/a.cc", '"core/channel/channel_model.h"'),
            ("core/scene/a.cc", '"../channel/channel_model.h"'),
            ("core/scene/a.cc", "<core/channel/channel_model.h>"),
            ("core/scene/qa/qa_a.cc", "<gnuradio/movant/optimize.h>"),
            ("core/optimizer/paper/a.cc", '"core/optimizer/evaluation.h"'),
            ("core/base/a.cc", "<volk/volk.h>"),
            ("dsp/a.cc", "<gnuradio/block.h>"),
            ("gnuradio/movant/scenario.h", "<gnuradio/movant/channel.h>"),
            ("core/annex/a.cc", "<vector>"),
        ]:
            self.assertEqual(len(list(complaints(name, f"#include {included}"))), 1, included)


if __name__ == "__main__":
    unittest.main()
