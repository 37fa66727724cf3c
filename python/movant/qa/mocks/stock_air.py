# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink through a room and radios that are made of GNU Radio's own blocks."""

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, filter, gr, movant
from scipy import signal

SLOT, CELLS = 288, 2976  # samples in a slot, and symbols in a packet
FRAME, TRAINING = 88 * SLOT, 82 * SLOT  # with four antennas; where the training symbols begin
PACKETS = 5  # for each user in a frame
DAC_POWER = 10**-1.5
FREQUENCIES = np.r_[-96:0, 1:97] / 256


def scene(antennas=4, users=2):
    """Only its counts matter."""
    return movant.Scenario(
        carrier_hz=5e9,
        tx_power_dbm=0,
        noise_dbm=-70,
        array={"subarrays": antennas, "region_m": [1, 1]},
        users=[{"position_m": [user, 0, 3]} for user in range(users)],
    )


def stored(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


class AwaitBytes(gr.sync_block):
    """On an output of the transmitter, which would not wait for its sources' first bytes."""

    def __init__(self, sources):
        super().__init__("await_bytes", [np.complex64], [np.complex64])
        self.sources = sources
        for source in sources:
            source.set_min_output_buffer(0, 1 << 20)  # so that one turn gives enough for a test

    def work(self, inputs, outputs):
        if not all(source.nitems_written(0) for source in self.sources):
            return 0
        outputs[0][:] = inputs[0]
        return len(outputs[0])


def feed(top, sender, sources):
    """Connects a source of bytes for each user, and returns the ports of the antennas."""
    for user, source in enumerate(sources):
        top.connect(source, (sender, user))
    top.gate = AwaitBytes(sources)  # a Python block must live
    top.connect(sender, top.gate)
    return [top.gate, *((sender, n) for n in range(1, sender.output_signature().min_streams()))]


class End:
    """A receiver, and all that it gives."""

    def __init__(self, top, source, scenario, **keywords):
        self.receiver = movant.downlink_receiver(scenario, **keywords)
        self.stores = {port: blocks.message_debug() for port in ("reports", "packets")}
        self.sink = blocks.vector_sink_c()
        top.connect(source, self.receiver, self.sink)
        for port, store in self.stores.items():
            top.msg_connect(self.receiver, port, store, "store")

    def all_stored(self):
        return all(store.empty_p(pmt.intern("store")) for store in self.stores.values())

    def reports(self):
        return stored(self.stores["reports"])

    def packets(self):
        return {meta["offset"]: bytes(data) for meta, data in stored(self.stores["packets"])}

    def symbols(self):
        return np.array(self.sink.data())

    def served(self):
        """The numbers of the frames whose symbols came out."""
        return [pmt.to_long(tag.value) for tag in self.sink.tags()]

    def reported_db(self):
        return np.median([report["sinr_db"] for report in self.reports()[-8:]])

    def true_db(self, levels=2):
        """By the nearest points of a square constellation, over the second half."""
        symbols = self.symbols()
        axes = symbols[len(symbols) // 2:].view(float) * np.sqrt((levels**2 - 1) / 6)
        nearest = np.clip(np.floor(axes), -levels / 2, levels / 2 - 1) + 0.5
        return 10 * np.log10(np.mean(nearest**2) / np.mean((axes - nearest) ** 2))


def replay(samples, scenario=None, max_items=100_000, **keywords):
    top = gr.top_block()
    end = End(top, blocks.vector_source_c(samples), scenario or scene(), **keywords)
    top.run(max_items)
    return end


class Link:
    """Zero forcing with perfect knowledge would give every user `ideal_db`.

    Each user has its own carrier, sampling clock, phase noise and DC offset.
    """

    def __init__(
        self, antennas=4, users=2, ideal_db=22, cfo_cycles=0.02, ppm=20, seed=0,
        walk_rad=1e-3, sending=None, modulation="qpsk", sent_bytes=400_000
    ):
        rng, self.top = np.random.default_rng(seed), gr.top_block()
        self.scenario = scene(antennas, users)
        sending = {"modulation": modulation, **(sending or {})}
        self.sender = movant.downlink_transmitter(self.scenario, **sending)
        self.sent = [rng.bytes(sent_bytes) for _ in range(users)]
        self.taps = self.room(rng, users, antennas)
        self.noise = 1 / 0.75 / 10 ** (ideal_db / 10)
        sources = [blocks.vector_source_b(list(each)) for each in self.sent]
        self.antennas = [self.amplifier(port) for port in feed(self.top, self.sender, sources)]
        self.ends, self.heads, self.heard = [], [], []
        for user, side in enumerate(np.linspace(1, -1, users)):
            air, noise_seed = self.air(user), 1 + seed * 100 + user
            radio = self.radio(air, side * cfo_cycles, side * ppm, walk_rad, noise_seed)
            self.heads.append(blocks.head(gr.sizeof_gr_complex, 0))
            self.heard.append(blocks.vector_sink_c())
            self.top.connect(radio, self.heads[-1], self.heard[-1])
            self.ends.append(End(self.top, self.heads[-1], self.scenario, user=user))
            self.feed_back(self.ends[-1].receiver)

    def amplifier(self, port):
        return port

    def feed_back(self, receiver):
        self.top.msg_connect(receiver, "reports", self.sender, "reports")

    def room(self, rng, users, antennas):
        """Three echoes on each path, behind chains that lag by up to four samples."""
        when = 12 + rng.uniform(0, 4, (antennas, 1)) + rng.uniform(0, 3, (users, antennas, 3))
        apart = np.arange(32) - when[..., None]
        shapes = np.sinc(apart) * np.cos(np.pi * np.clip(apart / 24, -0.5, 0.5)) ** 2
        taps = np.einsum("knp,knpt->knt", rng.normal(size=(*when.shape, 2)) @ [1, 1j], shapes)
        cost = np.mean(np.sum(abs(np.linalg.pinv(self.response(taps))) ** 2, axis=(1, 2)))
        return taps * np.sqrt(cost / (antennas * DAC_POWER))

    @staticmethod
    def response(taps):
        ramps = np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(taps.shape[-1])))
        return np.einsum("knt,ft->fkn", taps, ramps)

    def air(self, user):
        total = blocks.add_cc()
        for antenna, taps in enumerate(self.taps[user]):
            path = filter.fir_filter_ccc(1, taps)
            self.top.connect(self.antennas[antenna], path, (total, antenna))
        return total

    def radio(self, air, cfo_cycles, ppm, walk_rad, seed):
        # Not channel_model's resampler, which is true on only half of the band.
        phases = 32
        taps = phases * signal.firwin(24 * phases + 1, 1 / phases, window=("kaiser", 7))
        clock = filter.pfb_arb_resampler_ccf(1 + ppm * 1e-6, taps, phases)
        model = channels.channel_model(np.sqrt(self.noise), cfo_cycles, 1, [1], seed)
        mixer, leak = blocks.multiply_cc(), blocks.add_const_cc(0.2 - 0.1j)
        self.top.connect(air, clock, model, mixer, leak)
        steps = analog.noise_source_f(analog.GR_GAUSSIAN, walk_rad, seed + 50)
        self.top.connect(steps, analog.frequency_modulator_fc(1), (mixer, 1))
        return leak

    def run(self, frames=24):
        for head in self.heads:
            head.set_length(frames * FRAME + 2 * SLOT)  # the room and the radios lag
        self.top.run()
        return self.ends
