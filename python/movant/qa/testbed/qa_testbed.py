# SPDX-License-Identifier: GPL-3.0-or-later
import functools
import json
import resource
import subprocess
import warnings
from unittest import mock

import numpy as np
from fixtures import side_by_side
from fixtures.benches import TestbedCase, hidden_gains
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import running
from gnuradio.movant._testbed.reference_antenna import ReferenceAntennaScan
from gnuradio.movant._testbed.flowgraph import Testbed as Bench
from gnuradio.movant._testbed.link import Link
from gnuradio.movant._testbed.packets import PacketTrial
from gnuradio.movant._testbed.procedure import run_experiment
from gnuradio.movant._testbed.radios import Rig, UsrpRadio
from gnuradio.movant._testbed.recording import Recorder
from gnuradio.movant._testbed.scan_log import ScanLog
from gnuradio.movant._testbed.surveyor import Surveyor
from scipy import stats
from mocks.scripted_grbl import ScriptedGrbl
from mocks.stock_air import FRAME
from support import TestCase, naive_channel, naive_zf, paper, wait_until

PACKET_BITS = 8 * (730 + 14)
ON_REAL_STAGES = paper("bench", array={"mechanics": "free", "min_spacing_wavelengths": 0.5})


def bench_room(seed):
    """Two users nearly in line, each with two echoes."""
    rng = np.random.default_rng(seed)
    users = []
    for depth_m in (2, 3):
        gains = rng.uniform(0.2, 0.45, 2) * 0.004 / depth_m * np.exp(2j * np.pi * rng.random(2))
        users.append(
            {
                "position_m": rng.uniform(-0.15, 0.15, 3) + [0, 0, depth_m],
                "paths": [
                    {"source_m": rng.uniform([-6, -2, 3], [6, 2, 5]), "gain": gain}
                    for gain in gains
                ],
            }
        )
    return paper("bench", users=users)


class NearTheBest(TestbedCase):
    def assertNearTheBest(self, scenario, result, chain_gains=1):
        best_db = movant.optimize(scenario).min_sinr_db
        print(f"measured {result['after_db']:.2f} dB, the truth allows {best_db:.2f} dB")
        self.assertGreater(result["after_db"], best_db - 1)
        self.assertAlmostEqual(
            result["after_db"],
            movant.evaluate(scenario, result["positions_m"]).min_sinr_db,
            delta=0.6,
        )
        self.assertAlmostEqual(
            result["before_db"], movant.evaluate(scenario).min_sinr_db, delta=0.6
        )
        self.assertIsNone(result["drift"])
        self.assertPacketsAsTheTruthAllows(scenario, result, chain_gains)

    def assertPacketsAsTheTruthAllows(self, scenario, result, chain_gains=1):
        before, after = result["packets"]["before"], result["packets"]["after"]
        np.testing.assert_allclose(before["positions_m"], scenario.positions_m, atol=1e-3)
        self.assertEqual(after["positions_m"], result["positions_m"])
        for packets in (before, after):
            channel = naive_channel(scenario, packets["positions_m"]) * chain_gains
            signal_w = abs(channel[0] @ naive_zf(scenario, channel)[:, 0]) ** 2
            # The payload fills 192 of 256 subcarriers, and meets only their share of the noise.
            ideal_db = 10 * np.log10(signal_w / (scenario.noise_w * 192 / 256))
            # Errors in the reports shift power between the users, but give them no more in all.
            self.assertLess(np.mean(packets["sinr_db"]), ideal_db + 0.1)
            for sinr_db, loss in zip(packets["sinr_db"], packets["packet_loss"]):
                self.assertAlmostEqual(sinr_db, ideal_db - 0.15, delta=0.65)
                whole = stats.norm.cdf(10 ** (sinr_db / 20)) ** PACKET_BITS
                self.assertAlmostEqual(loss, 1 - whole, delta=0.02 if ideal_db > 17 else 0.2)
        # The stand-in's chains have other phases and delays, which the beams absorb.
        rate_hz = (result["radio_settings"] or {}).get("sample_rate_hz", 1e6)
        for packets in (before, after):
            placed = movant.evaluate(scenario, packets["positions_m"])
            expected = movant.simulate_downlink(scenario, placed, sample_rate_hz=rate_hz)
            self.assertClose(sum(packets["goodput_bps"]), expected["goodput_bps"].sum(), 0.25)


class Simulated(NearTheBest):
    def test_it_ends_near_what_the_truth_allows(self):
        rails = [{"x": [-0.25, 0.25], "y": [y, y]} for y in (-0.1, -0.1, 0.1, 0.1)]
        for seed, scenario in enumerate(
            [
                *map(bench_room, range(4)),
                bench_room(4).replace(array={"travel_m": rails}),
                bench_room(5).replace(array={"subarrays": 3, "elements": [2, 1]}),
            ]
        ):
            with self.subTest(seed):
                result = self.run_testbed(scenario, "--seed", seed)
                self.assertNearTheBest(scenario, result, hidden_gains(scenario, seed))
                self.assertLessEqual(result["stops"], 60)

    def test_a_users_antenna_stays_where_it_is_and_several_are_refused(self):
        def with_array(**keys):
            return bench_room(0).replace(users={0: {"array": {"region_m": [0.2, 0.2], **keys}}})

        scenario = with_array(subarrays=1, positions_m=[[0.05, 0.02]])
        result = self.run_testbed(scenario, "--stops", 24)
        true_db = movant.evaluate(scenario, result["positions_m"]).min_sinr_db
        for key in "predicted_db", "after_db":
            self.assertAlmostEqual(result[key], true_db, delta=0.6)
        self.assertIn("has 2 antennas", self.run_testbed(with_array(subarrays=2), status=2))

    def test_a_killed_scan_goes_on_where_it_was(self):
        scenario, journal = paper("bench"), self.folder / "out/journal.jsonl"
        scenario.save(self.folder / "room.yaml")
        with subprocess.Popen(
            ["movant", "testbed", "room.yaml", "--out", "out", "--stops", "9999"],
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        ) as run:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") >= 20)
            run.kill()
        kept = journal.read_bytes()
        stops = kept.count(b"\n") + 25
        result = self.run_testbed(scenario, "--out", "out", "--stops", stops)
        self.assertNearTheBest(scenario, result, hidden_gains(scenario, 0))
        self.assertTrue(journal.read_bytes().startswith(kept))
        self.assertEqual(journal.read_bytes().count(b'"channels"'), stops + 1)
        refit = movant.fit(movant.load_scan(self.folder / "out/scan.csv", scenario.carrier_hz))
        self.assertLess(max(user.held_out_error_db for user in refit.users), -25)
        self.assertIn("different scan", self.run_testbed(bench_room(0), "--out", "out", status=2))
        journal.write_bytes(kept.replace(b'"run": 1', b'"run": null', 1))
        self.assertIn("journal.jsonl:1: ", self.run_testbed(scenario, "--out", "out", status=2))


class Recording(TestCase):
    def test_a_full_disk_ends_the_recording_and_not_the_flowgraph(self):
        recorder, top = Recorder(self.folder / "take", 1e6, 5.2e9, "simulated"), gr.top_block()
        heard = np.arange(50_000, dtype=np.complex64)
        top.connect(blocks.vector_source_c(heard), recorder)
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        self.addCleanup(resource.setrlimit, resource.RLIMIT_FSIZE, limits)
        with self.assertWarnsRegex(UserWarning, "recording ends early: .*take.sigmf-data"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (200_001, limits[1]))
            top.run(1000)
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        recorder.close()
        self.assertEqual(recorder.nitems_read(0), len(heard))
        data = (self.folder / "take.sigmf-data").read_bytes()
        self.assertEqual(data, heard[: recorder.samples].tobytes())


class StandIns(NearTheBest):
    """gr-uhd's own blocks on an in-process device, and the GRBL driver on pseudo-terminals."""

    def wire_up(self, scenario, radio_faults="", stage_fault=None):
        habits = [
            {"inches": True},
            {"work_offset": True},
            {"banner": False},
            {"fault": stage_fault, "fault_move": 3},
        ]
        self.stages = stages = [
            ScriptedGrbl(1000 * spot - 500, **habit)
            for spot, habit in zip(scenario.positions_m, habits)
        ]
        for stage in stages:
            self.addCleanup(stage.close)
        return [
            "--tx",
            f"type=standin{radio_faults}",
            "--rx",
            f"type=standin{radio_faults}",
            "--rx",
            "type=standin,first_user=1",
            "--sample-rate-hz",
            1e8,
            "--speed-m-per-s",
            50,
            "--settle-s",
            0,
            "--timeout-s",
            4,
            *(word for stage in stages for word in ("--stage", f"{stage.device},-500,-500")),
        ]

    def test_the_loop_survives_an_underflow_an_overflow_and_a_stall(self):
        scenario = ON_REAL_STAGES
        options = self.wire_up(
            scenario, ",underflow_at=3000000,overflow_at=6000000,stall_at=9000000"
        )
        result = self.run_testbed(scenario, "--stops", 30, *options)
        self.assertNearTheBest(scenario, result)
        standing_m = [(stage.machine_mm + 500) / 1000 for stage in self.stages]
        np.testing.assert_allclose(result["positions_m"], standing_m, atol=2e-5)
        self.assertEqual([result["radio"][kind] for kind in ("underflow", "restarts")], [1, 1])
        self.assertGreater(result["radio"]["time_error"], 0)

    def test_on_an_x410_the_defaults_work_and_the_headline_is_the_payloads(self):
        scenario, flags = paper("bench"), ["--stops", 4, "--out", "out", "--rough"]
        scenario.save(self.folder / "room.yaml")
        radios = ["--tx", "type=standin,product=x410", "--rx", "type=standin,product=b210"]
        headline = self.command("testbed", "room.yaml", *flags, *radios).splitlines()[0]
        result = json.loads((self.folder / "out/result.json").read_text())
        self.assertPacketsAsTheTruthAllows(scenario, result)
        worst_db = [min(result["packets"][name]["sinr_db"]) for name in ("before", "after")]
        self.assertRegex(headline, "payload.* {:.1f} dB before, {:.1f} dB after".format(*worst_db))
        self.assertEqual([result["payload_before_db"], result["payload_after_db"]], worst_db)
        self.assertGreater(abs(result["after_db"] - worst_db[1]), 1)  # or either would pass

    def test_a_refused_gain_claims_no_folder_but_a_scan_that_was_begun_with_it_goes_on(self):
        scenario = paper("bench")
        radios = ["--tx", "type=standin", "--rx", "type=standin", "--sample-rate-hz", 1e7]
        flags = [*radios, "--stops", 4, "--out", "out", "--tx-gain-db"]
        scenario.save(self.folder / "room.yaml")
        refused = subprocess.run(
            ["movant", "testbed", "room.yaml", *map(str, flags), "-3"],
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        self.assertEqual(refused.returncode, 2)
        self.assertIn("tx_gain_db: is -3", refused.stderr)
        self.run_testbed(scenario, *flags, 0)
        # As 0.2.0 stored it, which took the nearest gain.
        stored = self.folder / "out/run.json"
        stored.write_text(stored.read_text().replace('"tx_gain_db": 0.0', '"tx_gain_db": -3.0'))
        result = self.run_testbed(scenario, *flags, -3)
        self.assertEqual(result["radio_settings"]["tx"]["gains_db"], [0] * 4)

    def test_a_rough_rehearsal_records_its_real_rate_and_its_gaps(self):
        scenario = paper("bench")
        radios = ["--tx", "type=standin", "--rx", "type=standin,overflow_at=90000", "--rough"]
        flags = [*radios, "--sample-rate-hz", 3e6, "--external-clock", "--rx-antenna", "RX2"]
        kept = self.write("take1-user0.sigmf-data", "earlier")
        result = self.run_testbed(scenario, "--stops", 4, "--record", ".", "--out", "out", *flags)
        self.assertEqual(kept.read_text(), "earlier")
        self.assertEqual(result["radio"]["overflow"], 1)
        self.assertEqual(result["radio_settings"]["tx"]["time_sources"], ["external"])
        self.assertPacketsAsTheTruthAllows(scenario, result)

        meta = json.loads((self.folder / "take2-user1.sigmf-meta").read_text())
        samples = np.fromfile(self.folder / "take2-user1.sigmf-data", "<c8")
        self.assertEqual(meta["global"]["core:datatype"], "cf32_le")
        self.assertAlmostEqual(meta["global"]["core:sample_rate"], 200e6 / 67)
        self.assertEqual({each["core:frequency"] for each in meta["captures"]}, {5.2e9})
        lost = [each["core:global_index"] - each["core:sample_start"] for each in meta["captures"]]
        self.assertEqual(len(lost), 6)  # the start, the overflow, and four starts for packets
        self.assertEqual(lost[:2], [0, 777])
        self.assertTrue(777 < lost[2] < lost[3] < lost[4] < lost[5])

        # Played back, the last packets' annotation gives the figure that was reported.
        last, top = meta["annotations"][-2], gr.top_block()
        self.assertEqual(last["core:label"], "packets")
        receiver = movant.downlink_receiver(scenario, user=1, sample_rate_hz=200e6 / 67)
        played = samples[last["core:sample_start"] :][: last["core:sample_count"]]
        top.connect(blocks.vector_source_c(played), receiver)
        top.run()
        self.assertAlmostEqual(
            receiver.sinr_db(), result["packets"]["after"]["sinr_db"][1], delta=1
        )

        rewired = self.run_testbed(
            scenario, "--out", "out", *flags, "--tx-channels", "1,0,2,3", status=2
        )
        self.assertIn("different scan (other radio)", rewired)

    def test_bad_radio_flags_are_named(self):
        radios = ["--tx", "type=standin", "--rx", "type=standin"]
        for flags, expected in [
            ([*radios, "--tx-channels", "a,b"], "not a list of numbers"),
            ([*radios, "--rx-channels", "1"], "--rx-channels names 1 in all, for 2 users"),
            ([*radios, "--external-clock", "--tx-clock-source", "gpsdo"], "contradicts"),
            (["--rough"], "--rough needs"),
        ]:
            self.assertIn(expected, self.run_testbed(paper("bench"), *flags, status=2))

    def bench(self, timeout_s, rx="type=standin", **impairments):
        scenario, standin = paper("bench"), functools.partial(movant.usrp_standin, **impairments)
        with mock.patch.object(movant, "usrp_standin", standin), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            own = {"tx_clock_source": "internal", "tx_time_source": "external"}
            keywords = own if "board_clocks_ppm" in impairments else {}
            radio = UsrpRadio(
                scenario, 0, False, 15, tx="type=standin", rx=[rx], rx_channels=[], **keywords
            )
            return Bench(scenario, radio, movant.stage(scenario), timeout_s)

    def test_boxes_that_drift_apart_slowly_end_the_run_before_the_scan(self):
        log = ScanLog(None, {})
        with self.bench(10, board_clocks_ppm=[0, -0.7 / 5200]) as bench:
            survey = ReferenceAntennaScan(Surveyor(bench, paper("bench"), log), 0)
            with self.assertRaisesRegex(RuntimeError, r"chains 2, 3 by about -0\.[67]"):
                run_experiment(survey, 4, None, id)
        self.assertEqual(log.visits, [])
        np.testing.assert_allclose(bench.drift()["offsets_hz"], [0, 0, -0.7, -0.7], atol=0.1)

    def test_boxes_too_far_apart_for_any_sounding_are_named_from_their_tones(self):
        with self.bench(0.5, board_clocks_ppm=[0, 1]) as bench:
            with self.assertRaisesRegex(TimeoutError, "no pilots .*chains 2, 3 by about 5200 Hz"):
                bench.measure()

    def test_a_user_that_goes_deaf_among_the_packets_gets_no_figure(self):
        scenario, top = paper("bench"), gr.top_block()
        standin, radios = movant.usrp_standin(scenario), movant.usrp_radios(scenario)
        standin.fade(1, 10**12, at_sample=24 * FRAME)  # of the 32 that it needs
        scaler = movant.dac_scaler(scenario)

        def connect(antennas):
            for antenna, port in enumerate(antennas):
                top.connect(port, (scaler, antenna), (radios, antenna))
            return [(radios, 0), (radios, 1)]

        radio = mock.Mock(sample_rate_hz=1e6, link=Link())
        trial = PacketTrial(Rig(top, scenario, radio, connect), "qpsk")
        with running(top), self.assertWarnsRegex(UserWarning, r"users \[1\] heard no packets"):
            packets = trial.figures(2)
        self.assertEqual([packets["sinr_db"][1], packets["packet_loss"][1]], [None, None])

    def test_a_deaf_user_gets_no_figure_for_packets(self):
        with self.bench(2, "type=standin,fade_at=0,fade_user=1") as bench:
            with self.assertWarnsRegex(UserWarning, r"users \[1\] heard no packets"):
                packets = bench.send_packets(paper("bench").positions_m)
        self.assertEqual([packets["sinr_db"][1], *packets["packet_loss"]], [None, 0, None])
        self.assertEqual([bps and bps > 2e6 for bps in packets["goodput_bps"]], [True, None])

    def test_an_alarm_ends_the_run_and_keeps_the_stops(self):
        options = self.wire_up(ON_REAL_STAGES, stage_fault="alarm")
        self.assertRegex(
            self.run_testbed(ON_REAL_STAGES, "--out", "out", *options, status=1),
            "movant: stage 3 .*ALARM:1",
        )
        self.assertIn(b'"channels"', (self.folder / "out/journal.jsonl").read_bytes())


if __name__ == "__main__":
    side_by_side.main()
