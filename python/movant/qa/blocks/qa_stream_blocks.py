# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from scipy import stats
from support import (
    Stream,
    TestCase,
    matrix_message,
    message,
    naive_channel,
    naive_zf,
    qpsk,
    random_layout,
    room,
    tag,
    wait_until,
)

ROOM = room()
START = naive_channel(ROOM, ROOM.positions_m)


def quiet_channel(**keywords):
    return movant.channel_emulator(ROOM, noise=False, **keywords)


class Arithmetic(TestCase):
    def test_matrices_with_either_form_of_port(self):
        for vector_input, vector_output in itertools.product((False, True), repeat=2):
            ports = {"vector_input": vector_input, "vector_output": vector_output}
            sent = qpsk(3, 1001)
            self.assertClose(
                Stream([movant.zf_precoder(ROOM, **ports)], sent).run(),
                naive_zf(ROOM, START) @ sent,
            )
            sent = qpsk(10, 1001)
            self.assertClose(
                Stream([quiet_channel(gain_db=20, **ports)], sent).run(), 10 * START @ sent
            )

    def test_the_beamformer_ideal_and_with_bits(self):
        sent, weights = qpsk(1, 1001), movant.evaluate(ROOM, architecture="analog").weights
        coarse = movant.evaluate(ROOM, architecture="analog", phase_bits=2).weights
        self.assertClose(coarse**4, np.full(10, 0.01))
        for vector, (bits, expected) in itertools.product(
            (False, True), [(0, weights), (2, coarse)]
        ):
            block = movant.analog_beamformer(ROOM, phase_bits=bits, vector_output=vector)
            self.assertClose(Stream([block], sent).run(), np.outer(expected, sent))

    def test_noise_has_the_scenarios_power_and_follows_the_seed(self):
        def noise(**keywords):
            return Stream([movant.channel_emulator(ROOM, **keywords)], np.zeros((10, 50000))).run()

        first = noise()
        self.assertClose(np.cov(first), 1e-11 * np.eye(3), 0.02)
        self.assertClose(noise(subbands=4), 2 * first)
        self.assertLess(abs(np.corrcoef(first[0], noise(seed=1)[0])[0, 1]), 0.02)

    def test_noise_passes_scipys_tests_of_its_distribution_and_spectrum(self):
        noise = Stream([movant.channel_emulator(ROOM)], np.zeros((10, 100_000))).run()
        for samples in noise / np.sqrt(ROOM.noise_w):
            power_by_bin = abs(np.fft.fft(samples, norm="ortho")) ** 2
            for values, distribution in [
                (np.sqrt(2) * samples.real, "norm"),
                (np.sqrt(2) * samples.imag, "norm"),
                (np.angle(samples) / (2 * np.pi) + 0.5, "uniform"),
                (power_by_bin, "expon"),
            ]:
                self.assertGreater(stats.kstest(values, distribution).pvalue, 1e-3, distribution)

    def test_published_weights_drive_the_stock_matrix_block(self):
        measured = START * np.exp(1j * np.arange(10))
        top, precoder, inbox = gr.top_block(), movant.zf_precoder(ROOM), Inbox()
        top.msg_connect(precoder, "weights", inbox, "in")
        sent = qpsk(3, 100)
        post(precoder, "csi", matrix_message(measured))
        ours = Stream([precoder], sent, top=top).run()
        self.assertClose(ours, naive_zf(ROOM, measured) @ sent)
        self.assertClose(np.array(pmt.to_python(inbox.take())), naive_zf(ROOM, START))
        stock = blocks.multiply_matrix_cc(np.zeros((10, 3)).tolist())
        post(stock, "set_A", inbox.take())
        self.assertClose(Stream([stock], sent).run(), ours)

    def test_the_meter_matches_least_squares_at_any_level(self):
        sent = qpsk(3, 2600)
        received = 1e-5j * (sent + np.array([[1], [1e-2], [1e-5]]) * qpsk(3, 2600, seed=1))
        for vector in (False, True):
            meter = movant.link_meter(ROOM, window=1300, vector_input=vector)
            reports, stream = blocks.message_debug(), Stream([meter], np.vstack([sent, received]))
            stream.top.msg_connect(meter, "sinr", reports, "store")
            stream.top.run(333)
            s, r = sent[:, 1300:], received[:, 1300:]
            gain = np.mean(r * s.conj(), axis=1, keepdims=True)
            expected = 10 * np.log10(abs(gain[:, 0]) ** 2 / np.mean(abs(r - gain * s) ** 2, axis=1))
            report = pmt.to_python(reports.get_message(1))
            np.testing.assert_allclose(report["sinr_db"], expected, atol=0.01)
            self.assertEqual(
                (report["first_sample"], meter.sinr_db()), (1300, list(report["sinr_db"]))
            )

    def test_a_silent_link_still_measures_a_number(self):
        meter = movant.link_meter(ROOM, window=10)
        Stream([meter], np.zeros((6, 10))).top.run()
        self.assertEqual(meter.sinr_db(), [-200] * 3)

    def test_bad_arguments_name_themselves(self):
        for block, key, value in [
            (movant.analog_beamformer, "phase_bits", 17),
            (movant.channel_emulator, "subbands", 0),
            (movant.link_meter, "window", 1),
        ]:
            self.assertRaisesRegex(
                ValueError, f"{key}: is {value}, but must be from", block, ROOM, **{key: value}
            )


class Changes(TestCase):
    def test_layout_changes_in_mid_stream_spoil_no_sample(self):
        sent, precoder = qpsk(3, 30000), movant.zf_precoder(ROOM)
        expected, switches = START @ naive_zf(ROOM, START) @ sent, [1, 2, 4097, 20011]
        for seed, sample in enumerate(switches, 1):
            scene, positions = room(seed), random_layout(ROOM, seed)
            post(precoder, "positions", message(sample, positions_m=positions, users=scene.users))
            channel = naive_channel(scene, positions)
            expected[:, sample:] = channel @ naive_zf(scene, channel) @ sent[:, sample:]
        stream = Stream([precoder, quiet_channel()], sent)
        self.assertClose(stream.run(), expected)
        self.assertEqual(stream.tags(2), [(sample, "positions") for sample in switches])

    def test_changes_at_unplanned_moments_spoil_no_sample(self):
        precoder = movant.zf_precoder(ROOM, vector_input=True, vector_output=True)
        top, sink = gr.top_block(), blocks.vector_sink_c(3)
        top.connect(
            blocks.vector_source_c([1, 1j, -1], True, 3),
            blocks.throttle(24, 1e6),
            precoder,
            quiet_channel(vector_input=True, vector_output=True),
            sink,
        )
        with running(top):
            for seed in range(10):
                post(precoder, "positions", message(positions_m=random_layout(ROOM, seed)))
                wait_until(lambda: len(sink.tags()) > seed)
        received = np.reshape(sink.data(), (-1, 3))
        self.assertClose(received / abs(received[:, :1]), np.tile([1, 1j, -1], (len(received), 1)))

    def test_the_beamformer_switches_on_a_tag(self):
        phases, positions = np.arange(10.0), random_layout(ROOM, 1)
        change = tag(77, "positions", message(positions_m=positions, phases_rad=phases))
        received = Stream(
            [movant.analog_beamformer(ROOM), quiet_channel()], np.ones((1, 100)), [change]
        ).run()
        self.assertClose(
            received[:, 76], START @ movant.evaluate(ROOM, architecture="analog").weights
        )
        self.assertClose(
            received[:, 77], naive_channel(ROOM, positions) @ np.exp(1j * phases) / np.sqrt(10)
        )

    def test_two_changes_on_one_sample_keep_the_first_ones_users(self):
        sent, precoder, positions = qpsk(3, 50), movant.zf_precoder(ROOM), random_layout(ROOM, 2)
        post(precoder, "positions", message(positions_m=ROOM.positions_m, users=room(1).users))
        post(precoder, "positions", message(positions_m=positions))
        channel = naive_channel(room(1), positions)
        self.assertClose(
            Stream([precoder, quiet_channel()], sent).run(),
            channel @ naive_zf(ROOM, channel) @ sent,
        )

    def test_an_emulator_that_keeps_its_users_shows_a_wrong_belief(self):
        sent, precoder = qpsk(3, 100), movant.zf_precoder(ROOM)
        emulator = quiet_channel(follow_users=False)
        post(precoder, "positions", message(positions_m=ROOM.positions_m, users=room(1).users))
        post(emulator, "users", message(60, users=room(2).users))
        radiated = naive_zf(ROOM, naive_channel(room(1), ROOM.positions_m)) @ sent
        self.assertClose(
            Stream([precoder, emulator], sent).run(),
            np.hstack(
                [
                    START @ radiated[:, :60],
                    naive_channel(room(2), ROOM.positions_m) @ radiated[:, 60:],
                ]
            ),
        )

    def test_users_tags_arrive_once(self):
        tags = [
            tag(5, "burst", pmt.from_long(1)),
            tag(5, "other", pmt.PMT_T),
            tag(9, "burst", pmt.PMT_F),
        ]
        stream = Stream([movant.zf_precoder(ROOM), quiet_channel()], qpsk(3, 20), tags)
        stream.run()
        for port in range(3):
            self.assertEqual(stream.tags(port), [(5, "burst"), (5, "other"), (9, "burst")])

    def test_output_does_not_depend_on_the_schedulers_cuts(self):
        def run(block, streams, max_items):
            first = block(ROOM)
            post(first, "positions", message(1234, positions_m=random_layout(ROOM, 1)))
            return Stream([first, movant.channel_emulator(ROOM)], qpsk(streams, 3000)).run(
                max_items
            )

        for block, streams in [(movant.zf_precoder, 3), (movant.analog_beamformer, 1)]:
            for max_items in (1, 7, 333):
                np.testing.assert_array_equal(
                    run(block, streams, max_items), run(block, streams, 100_000)
                )


if __name__ == "__main__":
    unittest.main()
