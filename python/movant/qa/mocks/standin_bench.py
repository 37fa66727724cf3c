# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-uhd's sink and source on a simulated USRP, with a tone on each antenna."""

import itertools

import numpy as np
import pmt
from gnuradio import blocks, gr, movant, uhd
from gnuradio.movant._radios.flowgraphs import running
from support import paper, wait_until

CARRIER_HZ, RATE_HZ, PERIOD = 5.2e9, 1e6, 1000
BINS = np.array([50, -130, 270, -390])  # each antenna's tone, in cycles per period
TONES = 0.1 * np.exp(2j * np.pi * np.outer(BINS, np.arange(PERIOD)) / PERIOD)
SERIALS = itertools.count()
# gr-uhd's own thread reports for as long as a sink lives, and aborts if a listener has gone.
LISTENERS = []


class Gate(gr.sync_block):
    """Passes samples up to a limit, as a host that stalls there would."""

    def __init__(self, limit):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.limit = limit

    def work(self, inputs, outputs):
        count = int(min(len(outputs[0]), self.limit - self.nitems_written(0)))
        outputs[0][:count] = inputs[0][:count]
        return count


class Bench:
    """A tuned sink and source with exact clocks, unless the keywords say otherwise."""

    def __init__(
        self, device="", tx=None, rx=range(2), stream="", antennas=4, stamped=True, **keywords
    ):
        self.scenario = paper("bench", noise_dbm=-200, array={"subarrays": antennas})
        serial, tx, self.stamped = str(next(SERIALS)), tx or range(antennas), stamped
        if not keywords.get("rough"):
            keywords.setdefault("user_clocks_ppm", [0, 0])
        self.standin = movant.usrp_standin(self.scenario, serial=serial, **keywords)
        self.lead_s = 1 if keywords.get("rough") or keywords.get("real_time") else 0
        address = f"type=standin,serial={serial},{device}"
        self.sink = uhd.usrp_sink(address, uhd.stream_args("fc32", args=stream, channels=list(tx)))
        self.source = uhd.usrp_source(address, uhd.stream_args("fc32", channels=list(rx)))
        self.users = len(rx)
        self.set_rate(RATE_HZ)
        self.tune(self.sink, CARRIER_HZ)
        self.tune(self.source, CARRIER_HZ)
        for channel in range(self.users):
            self.source.set_gain(20, channel)

    def set_rate(self, rate_hz):
        self.sink.set_samp_rate(rate_hz)
        self.source.set_samp_rate(rate_hz)

    def tune(self, device, request, after_s=100):
        device.set_command_time(device.get_time_now() + uhd.time_spec(after_s), uhd.ALL_MBOARDS)
        for channel in range(self.scenario.antenna_count if device is self.sink else self.users):
            device.set_center_freq(request, channel)
        device.clear_command_time(uhd.ALL_MBOARDS)

    def wire(self, count, sent=TONES, tx_gate=None, rx_gate=None):
        self.top, self.messages = gr.top_block(), blocks.message_debug()
        LISTENERS.append(self.messages)
        self.stores = [blocks.vector_sink_c() for _ in range(self.users)]
        for n, samples in enumerate(sent):
            gates = [tx_gate] if tx_gate and n == 0 else []
            self.top.connect(blocks.vector_source_c(samples, True), *gates, (self.sink, n))
        self.heads = [blocks.head(gr.sizeof_gr_complex, count) for _ in self.stores]
        for k, store in enumerate(self.stores):
            gates = [rx_gate] if rx_gate and k == 0 else []
            self.top.connect((self.source, k), *gates, self.heads[k], store)
        self.top.msg_connect(self.sink, "async_msgs", self.messages, "store")
        self.start = self.sink.get_time_now() + uhd.time_spec(self.lead_s)
        if self.stamped:
            self.sink.set_start_time(self.start)
            self.source.set_start_time(self.start)
        return self.top

    def elapsed_s(self):
        return (self.sink.get_time_now() - self.start).get_real_secs()

    def count(self):
        return min(store.nitems_read(0) for store in self.stores)

    def heard(self):
        count = min(len(store.data()) for store in self.stores)
        return np.array([store.data()[:count] for store in self.stores])

    def hear(self, count=4 * PERIOD, sent=TONES):
        with running(self.wire(count, sent)):
            wait_until(lambda: self.count() == count)
        return self.heard()

    def events(self):
        stored = map(self.messages.get_message, range(self.messages.num_messages()))
        return " ".join(map(pmt.write_string, stored))

    def stamps(self):
        """Each rx_time tag's sample, and its time in seconds from the start."""
        return [
            (tag.offset, (uhd.time_spec(*pmt.to_python(tag.value)) - self.start).get_real_secs())
            for tag in self.stores[0].tags()
            if str(tag.key) == "rx_time"
        ]
