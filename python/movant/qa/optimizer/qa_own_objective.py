# SPDX-License-Identifier: GPL-3.0-or-later
"""Objectives that are Python functions. The manual's examples meet further closed forms."""

import unittest

import numpy as np
import pmt
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from scipy.spatial.distance import pdist
from support import TestCase, fading_drop, message, naive_channel, room, wait_until


def power(channel, positions_m):
    return np.vdot(channel, channel).real


def rail(antennas, **array):
    return fading_drop(antennas, 1, 0).replace(
        array={"region_wavelengths": [10, 0], **array},
    )


class Search(TestCase):
    def test_sensing_packs_half_at_each_end_whatever_the_objectives_scale(self):
        scenario = rail(16)
        ends = 1.5 + np.arange(8) / 2
        for measure in (lambda v: v, lambda v: -1e-9 / v, lambda v: 1e12 * v**3, np.float32):
            result = movant.optimize(
                scenario, objective=lambda _, at_m: measure(at_m[:, 0].var()), effort=0.2
            )
            x = np.sort(result.positions[:, 0]) / scenario.wavelength_m
            self.assertClose(x, [*-ends[::-1], *ends], 1e-6)
            self.assertAlmostEqual(x.var(), 11.875, 4)

    def test_it_does_as_well_as_the_search_that_knows_the_objective(self):
        def zf_gain_db(channel, positions_m):
            return -10 * np.log10(np.trace(np.linalg.inv(channel @ channel.conj().T)).real)

        scenario = room()
        own, known = movant.optimize(scenario, objective=zf_gain_db), movant.optimize(scenario)
        self.assertGreater(own.min_sinr_db, known.min_sinr_db - 0.05)
        self.assertAlmostEqual(own.objective_value + 90, own.min_sinr_db)
        self.assertAlmostEqual(own.objective_history[-1], own.objective_value)

    def test_it_is_shown_true_channels_at_layouts_that_keep_the_rules(self):
        scenario, seen = room(subarrays=4), []

        def huddle(channel, positions_m):
            seen.append((channel.copy(), positions_m.copy()))
            value = positions_m.sum()
            channel[:], positions_m[:] = 0, 0  # they are its own to spoil
            return value

        movant.optimize(scenario, objective=huddle, effort=0.1)
        min_m = min(pdist(positions).min() for _, positions in seen)
        self.assertAlmostEqual(min_m / scenario.min_spacing_m, 1, 3)
        for channel, positions in seen[::37]:
            self.assertClose(channel, naive_channel(scenario, positions), 1e-6)

    def test_stages_and_limits_hold(self):
        def rightwards(channel, positions_m):
            return positions_m[:, 0] @ [3, 2, 1]

        wavelength_m = rail(3).wavelength_m
        start = np.array([[-3, 0], [0, 0], [3, 0]]) * wavelength_m
        for array, keywords, expected in [
            ({}, {}, [4, 4.5, 5]),  # a rail keeps its order
            ({"mechanics": "ordered_x"}, {}, [4, 4.5, 5]),
            ({"mechanics": "ordered_x", "step_m": 0.4 * wavelength_m}, {}, [3.2, 4, 4.8]),
            ({}, {"max_move_m": wavelength_m}, [-2, 1, 4]),
        ]:
            scenario = rail(3, positions_m=start, **array)
            result = movant.optimize(scenario, objective=rightwards, effort=0.3, **keywords)
            self.assertClose(result.positions[:, 0] / wavelength_m, expected)
            self.assertAlmostEqual(result.objective_value, result.objective_history[-1])
        stopped = movant.optimize(room(), objective=power, time_limit_s=0)
        self.assertEqual(stopped.stop_reason, "time limit")

    def test_a_gradient_saves_calls_and_a_wrong_one_is_refused(self):
        scenario, calls = fading_drop(6, 2, 0), []

        def counted(channel, positions_m):
            calls.append(1)
            return power(channel, positions_m)

        climbs = []
        for gradient in (None, lambda channel, _: (2 * channel, None)):
            calls.clear()
            result = movant.optimize(scenario, objective=counted, gradient=gradient, method="paper")
            climbs.append((result.objective_value, len(calls) / len(result.objective_history)))
        self.assertGreater(climbs[0][0], result.objective_history[0] + 1)
        self.assertAlmostEqual(climbs[0][0], climbs[1][0], delta=0.01 * climbs[0][0])
        self.assertLess(climbs[1][1], climbs[0][1] - 5)
        for gradient, error, complaint in [
            (lambda d, _: (2 * d.conj(), None), ValueError, "does not fit the objective"),
            (lambda d, _: (d, None), ValueError, "does not fit the objective"),
            (lambda d, _: (d.T, None), ValueError, "of 6 x 2, but it must be 2 x 6"),
            (lambda d, at: (None, at * np.nan), ValueError, "positions that is not finite"),
            (lambda d, _: 2 * d, TypeError, "must return a pair"),
            ([1], ValueError, "must be a function, not list"),
        ]:
            with self.assertRaisesRegex(error, f"gradient: .*{complaint}"):
                movant.optimize(scenario, objective=power, gradient=gradient)
        for seed in range(5):
            with self.assertRaisesRegex(ValueError, "does not fit the objective"):
                movant.optimize(
                    scenario,
                    objective=lambda d, at_m: power(d, at_m) if at_m[0, 0] > 0 else -np.inf,
                    gradient=lambda d, _: (-d, None),
                    seed=seed,
                )
        with self.assertRaisesRegex(ValueError, "gradient: needs a function as the objective"):
            movant.optimize(scenario, gradient=power)

    def test_what_goes_wrong_in_it_surfaces(self):
        def late(value):
            calls = iter(range(10**9))
            return lambda d, at: power(d, at) if next(calls) < 300 else value()

        for value, error, complaint in [
            (lambda: {}["mine"], KeyError, "mine"),
            (lambda: np.nan, ValueError, r"objective: returned NaN at \(.*\) m"),
            (lambda: np.inf, ValueError, "objective: returned infinity"),
            (lambda: None, TypeError, "one real number, not NoneType"),
            (lambda: np.complex128(1j), TypeError, "one real number, not complex"),
            (lambda: np.ones(2), TypeError, "one real number, not list"),
        ]:
            with self.assertRaisesRegex(error, complaint):
                movant.optimize(room(), objective=late(value))

    def test_minus_infinity_rules_layouts_out(self):
        def right_but_not_far(channel, positions_m):
            return positions_m[0, 0] if positions_m[0, 0] < -0.2 else -np.inf

        result = movant.optimize(rail(1), objective=right_but_not_far, effort=0.2)
        self.assertTrue(-0.205 < result.objective_value == result.positions[0, 0] < -0.2)

    def test_a_layout_that_zero_forcing_cannot_serve_is_not_lost(self):
        scenario = fading_drop(2, 4, 10)
        result = movant.optimize(scenario, objective=power, effort=0.05)
        served = movant.evaluate(scenario, result.positions, regularization="mmse")
        self.assertClose(result.weights, served.weights)


class Block(TestCase):
    def test_it_outlives_a_failing_objective(self):
        scenario, refused = fading_drop(2, 2, 10), []

        def picky(channel, positions_m):
            if len(channel) == 3:
                refused.append(1)
                raise RuntimeError("not three")
            return power(channel, positions_m)

        top, inbox = gr.top_block(), Inbox()
        optimizer = movant.apv_optimizer(scenario, objective=picky, effort=0.05)
        top.msg_connect(optimizer, "positions", inbox, "in")
        with running(top):
            first = pmt.to_python(inbox.take())
            post(optimizer, "users", message(users=fading_drop(2, 3, 10).users))
            wait_until(lambda: refused)
            post(optimizer, "users", message(users=scenario.users[:1]))
            self.assertEqual(len(pmt.to_python(inbox.take())["users"]), 1)
        direct = movant.optimize(scenario, objective=power, effort=0.05)
        self.assertClose(first["positions_m"], direct.positions.ravel())

    def test_it_stops_in_the_midst_of_a_long_search(self):
        calls, top = [], gr.top_block()
        optimizer = movant.apv_optimizer(
            room(), objective=lambda d, at: calls.append(1) or power(d, at), effort=1e5
        )
        inbox = Inbox()
        top.msg_connect(optimizer, "positions", inbox, "in")
        with running(top):
            wait_until(lambda: len(calls) > 100)
            top.lock()
            top.unlock()
            so_far = len(calls)
            wait_until(lambda: len(calls) > so_far + 100)
        self.assertEqual(inbox.drain(), [])


class Arguments(TestCase):
    def test_a_vectorized_objective_takes_the_same_search_in_far_fewer_calls(self):
        def weakest(channel, positions_m):  # with sums whose rounding no batch changes
            calls.append(channel.shape)
            power = channel.real**2 + channel.imag**2
            return np.cumsum(power, -1)[..., -1].min(-1) * (9 + positions_m[..., 0, 1])

        plain, devices = fading_drop(3, 2, 0), {"array": {"subarrays": 2, "region_m": [0.2, 0.2]}}
        for scenario, keywords in [
            (plain, {}),
            (plain, {"position_error_m": 0.003, "drop_count": 4}),
            (plain.replace(array={"antenna": {"kind": "cosine"}, "max_turn_deg": 30}), {}),
            (plain.replace(user_distribution=devices), {}),
            (fading_drop(40, 32, 0), {"effort": 0.2}),  # whose jumps need several batches
        ]:
            keywords, calls = {"objective": weakest, "effort": 0.1, **keywords}, []
            singly = movant.optimize(scenario, **keywords)
            single_calls, calls = len(calls), []
            batched = movant.optimize(scenario, vectorized=True, **keywords)
            np.testing.assert_array_equal(batched.positions, singly.positions)
            self.assertEqual(batched.objective_value, singly.objective_value)
            self.assertEqual({shape[1:] for shape in calls}, {singly.channel.shape})
            self.assertLess(len(calls), single_calls / 5)

    def test_what_a_vectorized_objective_must_not_return(self):
        for error, expected, objective in [
            (TypeError, "for each layout", lambda _, at_m: at_m.var()),
            (TypeError, "for each layout", lambda _, at_m: at_m.var(axis=1)),
            (TypeError, "for each layout", lambda channel, _: channel[:, 0, 0]),
            (TypeError, "for each layout", lambda *_: None),
            (ValueError, "NaN at", lambda d, _: np.where(np.arange(len(d)) == 5, np.nan, 1)),
            (ValueError, "vectorized: needs a function", "sum_rate"),
        ]:
            with self.subTest(expected), self.assertRaisesRegex(error, expected):
                movant.optimize(room(), objective=objective, vectorized=True)

    def test_a_function_gets_the_scenario_unless_it_has_its_own(self):
        scenario, other = room(), room(tx_power_dbm=3)
        for expected, objective in [
            (10, lambda channel, positions_m, scenario: scenario.to_dict()["tx_power_dbm"]),
            (10, lambda channel, positions_m, *, scenario=None: scenario.tx_power_dbm),
            (3, lambda channel, positions_m, scenario=other: scenario.tx_power_dbm),
        ]:
            scored = movant.evaluate(scenario, objective=objective)
            moved = movant.optimize(scenario, objective=objective, effort=0.01)
            self.assertEqual([scored.objective_value, moved.objective_value], [expected] * 2)
        with self.assertRaisesRegex(ValueError, "cannot ask a block for the scenario"):
            movant.apv_optimizer(scenario, objective=lambda channel, positions_m, scenario: 0)


if __name__ == "__main__":
    unittest.main()
