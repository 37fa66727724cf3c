# SPDX-License-Identifier: GPL-3.0-or-later
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import (
    Stream,
    TestCase,
    matrix_message,
    naive_channel,
    naive_zf,
    qpsk,
    room,
    tag,
    wait_until,
)

ROOM = room(subarrays=3)
TRUTH = naive_channel(ROOM, ROOM.positions_m)
PAYLOAD = 1000
FRAME = 20 * 288 + PAYLOAD
CFO_CYCLES = np.array([0.02, -0.013, 0.0001])


def delayed(samples, delays):
    padded = np.pad(samples, ((0, 0), (0, 3 * FRAME)))
    ramp = np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(padded.shape[1])))
    return np.fft.ifft(np.fft.fft(padded) * ramp)


def over_the_air(radiated, delays, channel=TRUTH):
    heard = delayed(channel @ radiated, delays)
    heard *= np.exp(2j * np.pi * np.outer(CFO_CYCLES, np.arange(heard.shape[1])))
    noise = np.random.default_rng(1).normal(size=(*heard.shape, 2)) @ [1, 1j]
    return heard + noise * np.sqrt(ROOM.noise_w / 2)


def transmit(payload, scenario=ROOM):
    framer = movant.sounding_framer(scenario, payload_samples=PAYLOAD)
    return Stream([framer, movant.zf_precoder(scenario)], payload).run()


def receive(heard, max_items=100_000, **keywords):
    receiver, inbox = movant.sounding_receiver(ROOM, payload_samples=PAYLOAD, **keywords), Inbox()
    stream = Stream([receiver], heard)
    stream.top.msg_connect(receiver, "csi", inbox, "in")
    stream.top.run(max_items)
    return [pmt.to_python(report) for report in inbox.drain()], [
        np.array(sink.data()) for sink in stream.sinks
    ]


def without_row_phases(measured, truth):
    return measured * np.exp(
        1j * np.angle(np.sum(truth * np.conj(measured), axis=1, keepdims=True))
    )


class Sounding(TestCase):
    def test_it_measures_the_channel_at_any_delay_and_cfo(self):
        sent = qpsk(3, 12 * PAYLOAD)
        for delays in ([0, 4321, FRAME + 17], [10.5, 99.25, FRAME - 0.7]):
            reports, payloads = receive(over_the_air(transmit(sent), delays))
            self.assertEqual([report["frame"] for report in reports], list(range(12)))
            for report in reports:
                self.assertClose(without_row_phases(report["csi"], TRUTH), TRUTH, 0.02)
                self.assertClose(report["offsets_cycles_per_sample"], CFO_CYCLES, 2e-4)
            self.assertClose(np.mean([r["noise_w"] for r in reports], axis=0), [1e-11] * 3, 0.05)
            np.testing.assert_allclose(
                np.mean([r["sinr_db"] for r in reports], axis=0),
                movant.evaluate(ROOM).sinr_db,
                atol=0.2,
            )
            if delays[0] == 0:
                error_db = 10 * np.log10(np.mean(abs(np.array(payloads) - sent) ** 2))
                self.assertAlmostEqual(-error_db, movant.evaluate(ROOM).min_sinr_db, delta=0.3)

    def test_interference_counts(self):
        belief = room(1, subarrays=3)
        power = abs(TRUTH @ movant.evaluate(belief).weights) ** 2
        expected_db = 10 * np.log10(np.diag(power) / (power.sum(axis=1) - np.diag(power) + 1e-11))
        reports, _ = receive(over_the_air(transmit(qpsk(3, 3 * PAYLOAD), belief), [5, 6, 7]))
        self.assertClose(without_row_phases(reports[1]["csi"], TRUTH), TRUTH, 0.02)
        np.testing.assert_allclose(
            np.maximum(reports[1]["sinr_db"], -5), np.maximum(expected_db, -5), atol=1
        )

    def test_chains_that_lag_are_measured(self):
        lags = np.array([0, 0.2, 0, -0.3, 0.1, 0])
        reports, _ = receive(over_the_air(delayed(transmit(qpsk(3, 3 * PAYLOAD)), lags), [9, 9, 9]))
        self.assertClose(reports[1]["chain_delays_samples"], lags, 0.1)

    def test_it_finds_the_frames_again_after_lost_samples_whatever_the_cuts(self):
        heard = over_the_air(transmit(qpsk(3, 8 * PAYLOAD)), [3, 300, 3000])
        heard = np.delete(heard, slice(3 * FRAME - 500, 3 * FRAME + 3700), axis=1)
        reports, payloads = receive(heard)
        self.assertEqual([report["frame"] for report in reports][-4:], [4, 5, 6, 7])
        np.testing.assert_array_equal(np.hstack(receive(heard, 77)[1]), np.hstack(payloads))

    def test_noise_and_silence_are_not_frames(self):
        for heard in (
            qpsk(3, 9 * FRAME),
            np.zeros((3, 3 * FRAME)),
            np.full((3, 3 * FRAME), np.nan),
        ):
            self.assertEqual(receive(heard)[0], [])

    def test_new_weights_wait_for_the_next_frame(self):
        framer, precoder = movant.sounding_framer(
            ROOM, payload_samples=PAYLOAD
        ), movant.zf_precoder(ROOM)
        precoder.set_max_output_buffer(1024)
        top, sink = gr.top_block(), blocks.vector_sink_c()
        for user in range(3):
            top.connect(blocks.vector_source_c([user == 0], True), (framer, user))
            top.connect((framer, user), (precoder, user))
        for antenna in range(1, 6):
            top.connect((precoder, antenna), blocks.null_sink(8))
        top.connect(precoder, blocks.throttle(8, 2e5), sink)
        other = TRUTH * np.exp(1j * np.arange(1, 7))
        with running(top, 100):
            for index in range(6):
                wait_until(lambda: len(sink.data()) > (index + 1) * 11111)
                post(precoder, "csi", matrix_message(TRUTH if index % 2 else other))
        samples = np.array(sink.data())
        frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
        gains = frames[:, -1:]
        self.assertClose(
            frames[:, 16 * 288 :] / gains,
            np.tile(frames[0, 16 * 288 :] / gains[0], (len(frames), 1)),
        )
        self.assertLess(abs(gains - naive_zf(ROOM, other)[0, 0]).min(), 1e-6)

    def test_analog_sounding_steps_the_phase_shifters(self):
        beamformer, codes = movant.analog_beamformer(ROOM, phase_bits=3), Inbox()
        framer = movant.sounding_framer(ROOM, architecture="analog", payload_samples=PAYLOAD)
        stream = Stream(
            [framer, beamformer], qpsk(1, 3 * PAYLOAD) * 0.1, [tag(1500, "mine", pmt.PMT_T)]
        )
        stream.top.msg_connect(beamformer, "codes", codes, "in")
        reports, _ = receive(over_the_air(stream.run(), [1, 20, 300]), architecture="analog")
        self.assertClose(without_row_phases(reports[1]["csi"], TRUTH), TRUTH, 0.02)
        self.assertEqual(stream.tags(), [(2 * FRAME - 500, "mine")])
        steps = {
            pmt.to_python(pmt.dict_ref(m, pmt.intern("at_sample"), pmt.PMT_NIL)): list(
                pmt.u16vector_elements(pmt.dict_ref(m, pmt.intern("codes"), pmt.PMT_NIL))
            )
            for m in codes.drain()
        }
        self.assertEqual(steps[FRAME + 3 * 288], [0, 4, 4, 0, 0, 4])


class Hardware(TestCase):
    def test_a_measured_table_picks_the_nearest_states(self):
        rng = np.random.default_rng(0)
        table = rng.uniform(0.8, 1, (6, 8)) * np.exp(2j * np.pi * rng.random((6, 8)))
        wanted = movant.evaluate(ROOM, architecture="analog", phase_bits=3).weights
        nearest = abs(np.angle(table / wanted[:, None])).argmin(axis=1)
        block = movant.analog_beamformer(ROOM, phase_bits=3, phase_table=table)
        self.assertClose(
            Stream([block], np.ones((1, 1))).run()[:, 0], table[range(6), nearest] / np.sqrt(6)
        )
        self.assertRaisesRegex(
            ValueError,
            "phase_table",
            movant.analog_beamformer,
            ROOM,
            phase_bits=2,
            phase_table=table,
        )

    def test_the_dac_backs_off_all_antennas_together_and_counts_clips(self):
        sent = qpsk(6, 100) * np.sqrt(0.01 / 6)
        sent[2, [10, 50]] *= 100
        scaler = movant.dac_scaler(ROOM, backoff_db=20)
        scaled = Stream([scaler], sent).run()
        factors = np.full(100, 0.1)
        factors[[10, 50]] = np.sqrt(2) / 100
        self.assertClose(scaled, sent * factors / np.sqrt(0.01 / 6))
        self.assertEqual(scaler.clips(), 2)


if __name__ == "__main__":
    unittest.main()
