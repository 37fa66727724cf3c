// SPDX-License-Identifier: GPL-3.0-or-later
// What help() says of optimising, layouts and the channel.
#pragma once

namespace gr::movant::python::docstrings {

constexpr auto optimize =
    R"(Move the antennas and choose the weights, to maximise an objective.

By default the objective is the worst user's signal to interference and noise ratio
(SINR) under zero forcing. Each subarray stays within its reach, and keeps the minimum
spacing from the others. With method="paper" this is the paper's Algorithm 1 (digital)
or Algorithm 2 (analog). Ctrl-C ends it, and other threads run meanwhile.

Returns a Result. Raises ValueError for bad input, and SingularChannelError if zero
forcing cannot tell some users apart.

>>> scenario = movant.load_scenario("example:bench")
>>> moved = movant.optimize(scenario, effort=0.1)
>>> moved.positions.shape
(4, 2)
>>> moved.min_sinr_db > movant.evaluate(scenario).min_sinr_db
True)";

constexpr auto evaluate =
    R"(Find the best weights with the antennas held still, and score them.

It takes optimize()'s keywords, except statistical `csi`, its `drops`, and those that
steer the search. Any layout is scored, but one that leaves a subarray's
reach, or whose centres break the minimum spacing, gives a UserWarning.

positions: The subarrays' centres in metres, M x 2. By default the scenario's.
weights: Digital weights of your own to score instead, MN x K, in square roots of watts.
    Their power may not exceed the scenario's.

Returns a Result, and raises as optimize() does.

>>> scenario = movant.load_scenario("example:bench")
>>> dense = movant.evaluate(scenario, movant.named_layout(scenario, "dense_upa"))
>>> dense.sinr_db.shape, dense.weights.shape
((2,), (4, 2)))";

constexpr auto result = R"(Positions, weights, and what they achieve.

optimize(), evaluate() and choose_points() return one. It never changes.

>>> result = movant.evaluate(movant.load_scenario("example:bench"))
>>> received_w = abs(result.channel @ result.weights) ** 2  # K users x K streams
>>> bool(received_w[0, 1] < 1e-12 * received_w[0, 0])  # zero forcing
True)";

constexpr auto singular_channel_error = R"(Zero forcing cannot tell some users apart.

Its attribute `users` lists them, counted from 0. Another layout may tell them apart,
and the `regularization` "mmse" or "max_min" serves them as they are.

>>> twins = [{"position_m": [0, 0, 3]}] * 2
>>> try:
...     movant.evaluate(movant.load_scenario("example:bench").replace(users=twins))
... except movant.SingularChannelError as error:
...     error.users
[0, 1])";

constexpr auto bound_db =
    R"(The paper's closed-form bound on the worst user's SINR, in dB.

It holds for every layout and architecture of the downlink. Users with arrays are refused.

>>> scenario = movant.load_scenario("example:bench")
>>> movant.evaluate(scenario).min_sinr_db < movant.bound_db(scenario)
True)";

constexpr auto ceiling_db =
    R"(A ceiling on the SINR under zero forcing, in dB, at or below bound_db().

It is proven for layouts on its points, and is an estimate for others. It takes no
notice of the minimum spacing.

include_m: More points in metres, P x 2. Give a result's positions, to cover that result.
points: How many points of the region to draw.
seed: Chooses those points.

>>> scenario = movant.load_scenario("example:bench")
>>> still = movant.evaluate(scenario)
>>> still.min_sinr_db < movant.ceiling_db(scenario, still.positions, points=200)
True)";

constexpr auto draw_users =
    R"(Draw one drop, which is a set of users, from the scenario's user distribution.

seed: The same seed gives the same users.

Returns a list of dicts with a user's keys, as Scenario.replace() takes them.

>>> scenario = movant.load_scenario("example:hotspots")
>>> scenario.replace(users=movant.draw_users(scenario, seed=7)).user_count
32)";

constexpr auto downlink_matrix =
    R"(The channel D in y = D x + noise, from every antenna to every user.

D[k, n] is the sum, over user k's paths, of
gain * exp(-j 2 pi |antenna n - source| / wavelength), with the antennas' patterns,
polarisation and coupling where the scenario has them.

positions: The subarrays' centres in metres, M x 2. There may be any number of them,
    such as the points of a map, unless the subarrays are coupled or unlike.
offset_hz: The frequency, less the carrier. Each path's phase then rotates by its whole
    delay.

Returns K x MN complex amplitude gains.

>>> scenario = movant.load_scenario("example:bench")
>>> movant.downlink_matrix(scenario, scenario.positions_m).shape
(2, 4))";

constexpr auto antenna_positions =
    R"(Where every antenna stands, given the subarrays' centres.

Returns MN x 2, in metres. Row m * N + n is element n of subarray m, and within a
subarray x runs fastest. The channel's columns and the weights' rows have this order.

>>> scenario = movant.load_scenario("example:bench").replace(array={"elements": [2, 1]})
>>> movant.antenna_positions(scenario, scenario.positions_m).shape
(8, 2))";

constexpr auto feed_matrix =
    R"(F, from the RF chains to the antennas, so that D @ F is the chains' channel.

Returns antennas x chains. Each waveguide has a column. Without waveguides it is the identity.

>>> room = movant.load_scenario("example:pinching")
>>> movant.feed_matrix(room, room.positions_m).shape
(12, 3))";

constexpr auto layout_names = R"(The names that named_layout() knows.

>>> "dense_upa" in movant.layout_names()
True)";

constexpr auto named_layout =
    R"(A fixed array, a random layout, or one from the paper's theorems.

It gives a UserWarning if a fixed array does not fit the region.

name: One of layout_names(). Those that end in "upa" are uniform planar arrays, and in
    "ula" uniform linear ones; see the paper's Section V-A. "random" is uniform within
    each subarray's reach. "theorem_1" and "theorem_2" reach the bound for two users
    with one path each, under digital and under analog beamforming.
seed: Chooses the random layout.

Returns the subarrays' centres in metres, M x 2.

>>> movant.named_layout(movant.load_scenario("example:bench"), "sparse_upa").shape
(4, 2))";

constexpr auto focus_weights =
    R"(Weights that bring every antenna's wave into phase at one point.

They allow for the antennas' patterns, polarisation and coupling.

focus_m: That point's x, y and z, in metres.

Returns MN complex weights of unit norm.

>>> scenario = movant.load_scenario("example:bench")
>>> abs(movant.focus_weights(scenario, scenario.positions_m, [0, 0, 2])).round(6).tolist()
[0.5, 0.5, 0.5, 0.5])";

constexpr auto beam_pattern =
    R"(The power gain of one beam at many points, without path loss.

At each point it is |sum of weight * exp(-j 2 pi distance / wavelength)|^2. An
antenna's pattern counts in both polarisations, relative to its peak. Along waveguides,
each wave also falls with distance, and the gain is over that of the mean antenna.

weights: MN complex weights. For a digital result, take one user's column.
points_m: The points' x, y and z in metres, of shape (..., 3).

Returns linear gains of shape (...). For weights of unit norm they are at most MN,
unless there is coupling.

>>> scenario = movant.load_scenario("example:bench")
>>> weights = movant.focus_weights(scenario, scenario.positions_m, [0, 0, 2])
>>> movant.beam_pattern(scenario, scenario.positions_m, weights, [[0, 0, 2]]).round(6)
array([4.]))";

} // namespace gr::movant::python::docstrings
