# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink's two ends against GNU Radio's own OFDM receiver, for a second of CPU."""

import functools
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, movant
from gnuradio.movant._radios.flowgraphs import running
from measure import header, median_and_range, row

REPEATS = 5
FEED_SAMPLES = 1 << 16  # in the source's buffer, for us and the baseline alike
FRAME = 25_344
RECORDED = 40 * FRAME  # whole frames, so that a replay stays in step
TOP_BITS, QPSK_BITS, CODED_BITS = 3.88, 1.15, 0.56  # for each sample
STOCK_PACKET_BYTES = 400  # near the most that its buffers take
NOISE_DBM = -92  # low enough for the top rate


def _replay(top: gr.top_block, recording: Any, receiver: Any) -> tuple[float, int]:
    """Samples for a second of all threads' time, the source's included; and the samples in all."""
    source = blocks.vector_source_c(recording, True)
    source.set_min_output_buffer(0, FEED_SAMPLES)
    top.connect(source, receiver)
    with running(top):
        time.sleep(0.2)
        before, began = source.nitems_written(0), time.process_time()
        time.sleep(0.7)
        fed = source.nitems_written(0)
        return (fed - before) / (time.process_time() - began), fed


def _stock_recording() -> Any:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(list(np.random.default_rng(0).bytes(200 * STOCK_PACKET_BYTES))),
        blocks.stream_to_tagged_stream(1, 1, STOCK_PACKET_BYTES, "packet_length"),
        digital.ofdm_tx(bps_payload=2),
        sink,
    )
    top.run()
    packets = np.reshape(sink.data(), (200, -1))
    spaced = np.hstack([packets, np.zeros((len(packets), 160))]).ravel()
    return spaced + 0.01 * np.std(spaced) * _noise(len(spaced))


def _noise(samples: int) -> Any:
    return np.random.default_rng(1).normal(size=(samples, 2)) @ np.array([1, 1j])


def _stock_rate(recording: Any) -> float:
    top, receiver, sink = gr.top_block(), digital.ofdm_rx(bps_payload=2), blocks.vector_sink_b()
    top.connect(receiver, sink)
    rate, fed = _replay(top, recording, receiver)
    if len(sink.data()) < 0.7 * fed / len(recording) * 200 * STOCK_PACKET_BYTES:
        raise RuntimeError(f"the stock receiver delivered only {len(sink.data())} bytes")
    return rate


def _our_recording(scenario: movant.Scenario, **form: Any) -> tuple[Any, list[Any]]:
    """User 0's samples from two transmitters in turn, so that in a replay every byte is new;
    and each user's reports to the first."""
    receivers = [movant.downlink_receiver(scenario, user=k) for k in range(scenario.user_count)]
    stores, senders, samples = [blocks.message_debug() for _ in receivers], [], []
    for _ in range(2):
        top, heard = gr.top_block(), blocks.vector_sink_c()
        sender = movant.downlink_transmitter(scenario, dac=False, **form)
        air = movant.channel_emulator(scenario)
        for antenna in range(scenario.antenna_count):
            top.connect((sender, antenna), (air, antenna))
        top.connect(air, heard)
        for user, (receiver, store) in enumerate(zip(receivers, stores)):
            top.connect(blocks.null_source(1), (sender, user))
            top.connect((air, user), receiver)
            top.msg_connect(receiver, "reports", sender, "reports")
            top.msg_connect(receiver, "reports", store, "store")
        with running(top):
            while heard.nitems_read(0) < 2 * RECORDED:
                time.sleep(0.01)
        samples += heard.data()[RECORDED : 2 * RECORDED]
        senders.append(sender)  # a receiver goes on sending it reports
    return np.array(samples), [store.get_message(RECORDED // FRAME) for store in stores]


def _receiver_rate(scenario: movant.Scenario, recording: Any, bits_per_sample: float) -> float:
    top, receiver = gr.top_block(), movant.downlink_receiver(scenario)
    rate, fed = _replay(top, recording, receiver)
    delivered = 8 * receiver.counts()["bytes_delivered"] / fed
    if not 0.95 * bits_per_sample <= delivered <= 1.05 * bits_per_sample:
        raise RuntimeError(f"the receiver delivered {delivered} bits for each sample")
    return rate


def _transmitter_rate(scenario: movant.Scenario, reports: list[Any], rate_hz: float) -> float:
    """With a new report from every user for every frame."""
    frames, top = 1000, gr.top_block()
    sender = movant.downlink_transmitter(scenario, sample_rate_hz=rate_hz, modulation="qpsk")
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for antenna in range(scenario.antenna_count):
        top.connect((sender, antenna), (sink, antenna))
    for user, report in enumerate(reports):
        top.connect(blocks.null_source(1), (sender, user))
        for frame in range(frames):
            due = pmt.from_uint64((frame + 1) * FRAME)
            numbered = pmt.dict_add(report, pmt.intern("frame"), pmt.from_long(frame))
            sender.to_basic_block()._post(
                pmt.intern("reports"), pmt.dict_add(numbered, pmt.intern("at_sample"), due)
            )
    with running(top):
        began = time.process_time()
        before = sent = sink.nitems_read(0)
        while sent < 0.8 * frames * FRAME:
            time.sleep(0.005)
            sent = sink.nitems_read(0)
        spent_s, taken = time.process_time() - began, sender.nitems_read(0)
    if taken < sent / 8:
        raise RuntimeError(f"the transmitter took only {taken} bytes")
    return (sent - before) / spent_s


def _lock_step_rate(scenario: movant.Scenario) -> float:
    """The transmitter, the emulator and both receivers."""
    frames, began = 200, time.process_time()
    goodput_bps = movant.simulate_downlink(scenario, frames=frames)["goodput_bps"]
    if goodput_bps.min() < 0.95e6 * TOP_BITS:
        raise RuntimeError(f"the goodput was only {goodput_bps} bit/s")
    return frames * FRAME / (time.process_time() - began)


def report() -> None:
    scenario = movant.load_scenario("example:bench").replace(noise_dbm=NOISE_DBM)
    stock, noise = _stock_recording(), _noise(2 * RECORDED)
    plain, reports = _our_recording(scenario, modulation="qpsk")
    coded = _our_recording(scenario, modulation="qpsk", coded=True)[0]
    adaptive = _our_recording(scenario)[0]
    receive = functools.partial(_receiver_rate, scenario)
    transmit = functools.partial(_transmitter_rate, scenario, reports)
    works = {
        "receiver, adaptive at its top rate": lambda: receive(adaptive, TOP_BITS),
        "receiver, QPSK": lambda: receive(plain, QPSK_BITS),
        "receiver, searching": lambda: receive(noise, 0),
        "receiver, coded QPSK": lambda: receive(coded, CODED_BITS),
        "transmitter, QPSK, set to 20 MS/s": lambda: transmit(20e6),
        "transmitter, QPSK, set to 1 MS/s": lambda: transmit(1e6),
        "`simulate_downlink` at the top rate": lambda: _lock_step_rate(scenario),
    }
    header("Work", "Ours, MS per CPU second", "`ofdm_rx`", "Against `ofdm_rx`")
    for name, work in works.items():
        ours, baseline = np.transpose([(work(), _stock_rate(stock)) for _ in range(REPEATS)])
        row(
            name,
            f"{np.median(ours) / 1e6:.3g}",
            f"{np.median(baseline) / 1e6:.3g}",
            median_and_range(ours / baseline),
        )
