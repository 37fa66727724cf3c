# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated phase shifters, the block that drives them, and the ADAR1000's driver."""

import unittest
from unittest import mock

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import post, running
from support import Stream, TestCase, naive_channel, paper, tag, wait_until

QUIET = paper("bench", noise_dbm=-200)
CODES = [[0, 32, 0, 32], [0, 0, 32, 32], [7, 9, 50, 1]]


def code_tags(offsets, codes=CODES):
    return [
        tag(offset, "codes", pmt.init_u16vector(len(each), each))
        for offset, each in zip(offsets, codes)
    ]


def jumps(samples):
    return np.flatnonzero(abs(np.diff(abs(samples))) > 1e-3 * abs(samples).max()) + 1


class Driver:
    """Notes its calls, and passes them on."""

    def __init__(self, inner=None, before_write=lambda codes: None):
        self.inner, self.before_write, self.calls = inner, before_write, []

    def write(self, codes):
        self.before_write(codes)
        self.calls.append(codes)
        if self.inner:
            self.inner.write(codes)

    def latch(self):
        self.calls.append("latch")
        if self.inner:
            self.inner.latch()


class Emulator(TestCase):
    def heard(self, scenario, chains, tags, max_items=100_000, **keywords):
        air = movant.channel_emulator(scenario, noise=False, sample_rate_hz=1e6, **keywords)
        samples = np.arange(1, chains + 1)[:, None] * np.ones(4000)
        return Stream([air], samples, tags_by_port={0: tags}).run(max_items)

    def test_ideal_shifters_give_the_phases_of_their_codes(self):
        scenario = paper("bench", array={"subarrays": 2, "elements": [2, 1]})
        channel = naive_channel(scenario, scenario.positions_m)
        bad = [tag(5, "codes", pmt.PMT_T), *code_tags([6, 7], [[1, 2, 3], [0, 0, 0, 64]])]
        for architecture, chains in ("analog", 1), ("hybrid", 2):
            tags = bad + code_tags([1000, 2000, 3000])
            heard = self.heard(scenario, chains, tags, architecture=architecture)
            fed = np.repeat(np.arange(1, chains + 1), 4 // chains) * np.sqrt(chains / 4)
            weights = fed * np.exp(2j * np.pi * np.array([[0] * 4, *CODES]) / 64)
            self.assertClose(heard, np.repeat(channel @ weights.T, 1000, axis=1))

    def test_flawed_ones_are_late_and_the_same_however_the_stream_is_cut(self):
        flaws = {"architecture": "analog", "switch_time_s": 2e-4, "phase_error_rad": 0.05}
        tags = code_tags([1000, 2000, 3000])
        heard = self.heard(QUIET, 1, tags, **flaws)
        np.testing.assert_array_equal(heard, self.heard(QUIET, 1, tags, 37, **flaws))
        self.assertClose(jumps(heard[0]) - [1000, 2000, 3000], [150] * 3, relative=1 / 3)

    def test_each_state_has_the_stated_error(self):
        scenario = QUIET.replace(array={"subarrays": 2})
        codes = [[first, second] for first in range(64) for second in (0, 32)]
        tags = code_tags(range(0, 3840, 30), codes)
        heard = self.heard(scenario, 1, tags, architecture="analog", phase_error_rad=0.1)[0]
        by_state = heard[0:3840:60] * np.exp(-2j * np.pi * np.arange(64) / 64)
        second = np.mean(heard[0:3840:60]) * np.exp(-2j * np.pi * np.arange(64) / 64)
        errors = np.log((by_state - second) / np.mean(by_state))
        self.assertClose([errors.real.std(), errors.imag.std()], [0.1, 0.1], relative=0.25)


class InAStream(TestCase):
    def test_a_failed_write_is_counted_and_its_tag_goes_no_further(self):
        def fail(codes):
            if codes == CODES[1]:
                raise OSError("the bus is busy")

        driver = Driver(before_write=fail)
        block = movant.phase_shifters(QUIET, driver=driver)
        others = [tag(2, "other", pmt.PMT_T), tag(3, "codes", pmt.PMT_T), *code_tags([4], [[1]])]
        stream = Stream([block], np.arange(100.0)[None], others + code_tags([10, 20, 30]))
        self.assertClose(stream.run(), [np.arange(100)])
        self.assertEqual(stream.tags(), [(2, "other"), (10, "codes"), (30, "codes")])
        self.assertEqual(driver.calls, [CODES[0], "latch", CODES[2], "latch"])
        self.assertEqual(block.counts(), {"writes": 3, "late_writes": 0, "failed_writes": 1})
        self.assertIn("1 failed; the driver failed: OSError: the bus is busy", block.status())

    def test_the_analog_beamformers_codes_reach_the_driver(self):
        driver, top = Driver(), gr.top_block()
        block = movant.phase_shifters(QUIET, driver=driver)
        beamformer = movant.analog_beamformer(QUIET, phase_bits=6, vector_output=True)
        top.connect(blocks.null_source(8), block, beamformer, blocks.null_sink(32))
        top.msg_connect(beamformer, "codes", block, "codes")
        with running(top):
            post(block, "codes", pmt.PMT_NIL)
            wait_until(lambda: len(driver.calls) > 1)
        best = movant.evaluate(QUIET, architecture="analog", phase_bits=6).weights.ravel()
        self.assertClose(np.exp(2j * np.pi * np.array(driver.calls[0]) / 64) / 2, best)

    def test_bad_keywords_are_named(self):
        for name, value in {
            "architecture": "digital", "switch_time_s": -1, "latch_pin": 32, "driver": None
        }.items():
            with self.assertRaisesRegex((ValueError, TypeError), name):
                movant.phase_shifters(QUIET, **{"driver": Driver(), name: value})


class OnTheRadio(TestCase):
    def connect(self, driver=None, real_time=False, tx="type=standin", offsets=(9,), **keywords):
        self.standin = movant.usrp_standin(QUIET, architecture="analog", real_time=real_time)
        if driver:
            driver.inner = self.standin
        self.block = movant.phase_shifters(QUIET, driver=driver or self.standin, **keywords)
        self.radios = movant.usrp_radios(QUIET, tx=tx, shifters=self.block)
        self.top, self.sink = gr.top_block(), blocks.vector_sink_c()
        samples = np.full(offsets[-1] + 99_999, 0.1)
        source = blocks.vector_source_c(samples, False, 1, code_tags(offsets))
        self.top.connect(source, self.radios, self.sink)
        self.top.connect((self.radios, 1), blocks.null_sink(8))
        # It keeps the flowgraph running once the source has ended.
        self.top.connect(blocks.null_source(8), blocks.throttle(8, 1e6), blocks.null_sink(8))

    def test_a_timed_pin_switches_on_the_sample(self):
        self.connect(latch_pin=4, offsets=[10_000, 10_300, 10_600])
        with running(self.top):
            wait_until(lambda: self.sink.nitems_read(0) > 20_000)
        heard = np.array(self.sink.data())
        # The stand-in's own shifters take up to five samples. One was sent ahead of the burst.
        self.assertClose(jumps(heard) - [10_000, 10_300, 10_600], [3.5] * 3, relative=0.75)
        self.assertEqual(self.block.status(), "3 writes, 0 late, 0 failed")

    def test_no_write_comes_before_the_last_latch(self):
        for pin in 0, None:
            times_s = []
            driver = Driver(before_write=lambda codes: times_s.append(self.block._now_s()))
            self.connect(driver, real_time=True, latch_pin=pin, offsets=[1000, 21_000, 41_000])
            with running(self.top):
                wait_until(lambda: self.block.counts()["writes"] == 3 and not self.block._waiting)
            # A host that was held up may have left a state out.
            written = [CODES.index(codes) for codes in driver.calls if codes != "latch"]
            self.assertEqual(written[-1], 2)
            for index, time_s in zip(written, times_s[1:]):
                self.assertGreater(time_s - self.block._zero_s, 0.001 + 0.02 * index)
            self.assertEqual(driver.calls.count("latch"), len(written) if pin is None else 0)

    def test_the_time_is_not_read_behind_a_timed_pulse(self):
        """A B210 would answer only after it, and the stream would starve meanwhile."""
        self.connect(real_time=True, latch_pin=0, offsets=[1000, 21_000, 41_000])
        sink, pulses_s, early = self.block._sink, [0], []

        def get_time_now():
            now = sink.get_time_now()
            early.append(now.get_real_secs() < pulses_s[-1])
            return now

        self.block._sink = mock.Mock(wraps=sink, get_time_now=get_time_now)
        self.block._sink.set_command_time = lambda at, board: (
            pulses_s.append(at.get_real_secs()),
            sink.set_command_time(at, board),
        )
        with running(self.top):
            wait_until(lambda: self.block.counts()["writes"] == 3 and not self.block._waiting)
        self.assertEqual((len(pulses_s) > 2, any(early)), (True, False))

    def test_a_slow_driver_is_counted_and_catches_up(self):
        def dawdle(codes):
            if codes == CODES[1]:
                wait_until(lambda: self.block._now_s() > self.block._zero_s + 0.05)

        driver = Driver(before_write=dawdle)
        self.connect(driver, real_time=True, latch_pin=0, offsets=[1000, 5000, 9000])
        with running(self.top):
            wait_until(lambda: CODES[2] in driver.calls and not self.block._waiting)
        self.assertGreaterEqual(self.radios.counts()["late_writes"], 2)
        self.assertIn("slower than switch_time_s", self.block.status())
        self.assertRegex(self.radios.status(), "late_writes [23]")

    def test_the_latch_follows_a_burst_that_is_restarted(self):
        self.connect(latch_pin=0, tx="type=standin,stall_at=1000", offsets=[1_500_000, 1_510_000])
        with running(self.top):
            wait_until(lambda: self.block.counts()["writes"] == 2)
            wait_until(lambda: len(jumps(np.array(self.sink.data()[-130_000:]))) == 2)
        self.assertEqual(self.radios.counts()["restarts"], 1)
        heard = np.array(self.sink.data()[-130_000:])
        self.assertAlmostEqual(np.diff(jumps(heard))[0], 10_000, delta=4)
        self.assertEqual(self.block.counts()["late_writes"], 0)

    def test_a_bank_that_the_radio_lacks_is_named(self):
        with self.assertRaisesRegex(ValueError, "gpio_bank.*FP0"):
            self.connect(latch_pin=0, gpio_bank="GPIO0")


class Chips:
    """Four ADAR1000s on one bus. Phases come from the beam RAM until that is bypassed."""

    def __init__(self):
        self.holding, self.working = np.zeros((2, 4, 0x800), int)

    def __call__(self, transfer):
        high, low, value = transfer
        address = high << 8 | low
        for chip in range(4) if address & 0x800 else [address >> 13]:
            self.holding[chip, address & 0x7FF] = value
            if address & 0x7FF == 0x28 and value & 2 and self.holding[chip, 0x38] & 0x40:
                self.working[chip] = self.holding[chip]

    def gains(self):
        registers = self.working[:, 0x20:0x28].reshape(16, 2)
        return (registers & 0x1F) * np.where(registers & 0x20, 1, -1) @ [1, 1j]


class Adar1000(unittest.TestCase):
    def test_each_antenna_gets_its_phase_at_the_latch(self):
        chips = Chips()
        driver = movant.adar1000(chips, phase_bits=7)
        self.assertFalse(chips.holding.any())
        for first in range(8):
            before, codes = chips.gains(), first + 8 * np.arange(16)
            driver.write(codes.tolist())
            np.testing.assert_array_equal(chips.gains(), before)
            driver.latch()
            errors = np.log(chips.gains() / 30.3 * np.exp(-2j * np.pi * codes / 128))
            self.assertLess(abs(errors.imag).max(), np.radians(3))
            self.assertLess(abs(errors.real).max(), 0.05)
        # No bias, gain or enable.
        touched = set(np.flatnonzero(chips.holding.any(0)))
        self.assertEqual(touched, {*range(0x20, 0x29), 0x38})

    def test_the_registers_are_the_data_sheets(self):
        sent = []
        movant.adar1000(sent.append, phase_bits=4).write([1, 6, 8, 11])
        table = [0x3D, 0x2B, 0x16, 0x35, 0x1F, 0x20, 0x0C, 0x1B]  # 22.5, 135, 180 and 247.5 degrees
        self.assertEqual(sent[1:9], [bytes([0, 0x20 + n, each]) for n, each in enumerate(table)])

    def test_what_a_bus_cannot_take_is_refused(self):
        for codes in [0] * 17, [64]:
            with self.assertRaisesRegex(ValueError, "up to 16 codes, each below 64"):
                movant.adar1000(print).write(codes)


if __name__ == "__main__":
    unittest.main()
