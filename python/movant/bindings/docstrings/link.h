// SPDX-License-Identifier: GPL-3.0-or-later
// What help() says of the blocks of a simulated link.
#pragma once

namespace gr::movant::python::docstrings {

constexpr auto apv_optimizer =
    R"(A block that chooses the antenna position vector (APV), as optimize() does.

It solves at the start, and again for each message on `users`, from where the antennas
then stand. Each layout leaves on `positions`. Solves run on a thread of their own, and
of the requests that arrive during one it serves the latest. Wire a stage's `status` to
its own, and each solve starts where the stage stands. It never finishes by itself.

>>> scenario = movant.load_scenario("example:bench")
>>> optimizer = movant.apv_optimizer(scenario, max_move_m=0.05)
>>> precoder = movant.zf_precoder(scenario)
>>> gr.top_block().msg_connect(optimizer, "positions", precoder, "positions"))";

constexpr auto zf_precoder =
    R"(A block for digital precoding: the users' streams in, the sending antennas out.

x = W s, with the W that evaluate() gives for the same keywords. Inputs of unit power
give outputs whose powers sum to the scenario's P watts. In the uplink the outputs are
the users' antennas, and each user keeps its own limit. A message on `positions` gives a
new layout, and leaves as a tag on the first new sample. One on `csi` gives a measured D.
W is published on `weights` at the start and at each change. Behind waveguides or a hybrid
array's phase shifters, the outputs are still the antennas.

>>> scenario = movant.load_scenario("example:bench")
>>> precoder = movant.zf_precoder(scenario, regularization="mmse")
>>> precoder.input_signature().max_streams(), precoder.output_signature().max_streams()
(2, 4))";

constexpr auto combiner =
    R"(A block that ends a zf_precoder's link: receiving antennas in, their streams out.

In the downlink each user combines its own antennas by MMSE, and in the uplink the base
station combines its MN. A stream comes out with a gain of 1, or as zeros if it is not
sent. Give it the precoder's keywords. It follows that block's `positions` tags, and has
the same message ports.

user: Give only this user's streams, and in the downlink take only its antennas. By
    default it serves all users, in their order.

>>> scenario = movant.load_scenario("example:bench")
>>> uplink = {"link": "uplink", "vector_input": True, "vector_output": True}
>>> precoder = movant.zf_precoder(scenario, regularization="none", **uplink)
>>> emulator = movant.channel_emulator(scenario, noise=False, **uplink)
>>> combiner = movant.combiner(scenario, regularization="none", **uplink)
>>> top, sink = gr.top_block(), blocks.vector_sink_c(2)
>>> top.connect(blocks.vector_source_c([1, 1j], vlen=2), precoder, emulator, combiner, sink)
>>> top.run()
>>> np.allclose(sink.data(), [1, 1j], atol=1e-4)
True)";

constexpr auto analog_beamformer =
    R"(A block of phase shifters: one stream in, MN antenna streams out.

x[n] = exp(j phase[n]) s / sqrt(MN), so the input carries the transmit power. A message
or a tag `positions` gives a new layout or new phases, and a message on `csi` a measured
D. With phase bits, each shifter's state is published on `codes`.

phase_table: Each antenna's measured complex gain in each state, MN x 2^phase_bits.
    Without it the states are evenly spaced.

>>> scenario = movant.load_scenario("example:bench")
>>> beamformer = movant.analog_beamformer(scenario, phase_bits=3)
>>> beamformer.output_signature().max_streams()
4)";

constexpr auto channel_emulator =
    R"(A block for the near-field channel, with a port for each antenna at either end.

The downlink is y = D x + noise, from the base station's MN antennas to the users', in
the order of D's rows. The uplink is y = D^T x + noise. A sample's squared magnitude is
power in watts. Both ends' antennas move on the sample that carries a `positions` tag,
or at a message on `positions`. The input `users` replaces the users, and the output
`users` reports where moving ones are.

>>> scenario = movant.load_scenario("example:bench")
>>> top, sink = gr.top_block(), blocks.vector_sink_c(2)
>>> vectors = {"vector_input": True, "vector_output": True}
>>> emulator = movant.channel_emulator(scenario, noise=False, **vectors)
>>> top.connect(blocks.vector_source_c([1, 0, 0, 0], vlen=4), emulator, sink)
>>> top.run()
>>> np.allclose(sink.data(), movant.downlink_matrix(scenario, scenario.positions_m)[:, 0])
True)";

constexpr auto wideband_latency_samples =
    R"(What a wideband channel_emulator's latency_samples() will be.

It serves blocks that are made before the emulator. Impairments add to it.

>>> scenario = movant.load_scenario("example:room")
>>> emulator = movant.channel_emulator(scenario, wideband=True, sample_rate_hz=20e6)
>>> movant.wideband_latency_samples(scenario, 20e6) == emulator.latency_samples()
True)";

constexpr auto link_meter =
    R"(A block that measures each stream's SINR, from the symbols sent and received.

Inputs 0 to K - 1 take the sent streams, and K to 2K - 1 the received ones, aligned in
time. Over each window it fits received = gain * sent, and counts all that is left as
noise and interference. The values are published on `sinr`.

window: The samples in each measurement.
vector_input: Two ports of K-vectors, sent and received, in place of 2K ports.

>>> scenario = movant.load_scenario("example:bench")
>>> vectors = {"vector_input": True, "vector_output": True}
>>> signs = np.random.default_rng(0).choice([-1, 1], 20000)
>>> symbols = blocks.vector_source_c(signs, vlen=2)
>>> precoder = movant.zf_precoder(scenario, **vectors)
>>> emulator = movant.channel_emulator(scenario, **vectors)
>>> top, meter = gr.top_block(), movant.link_meter(scenario, vector_input=True)
>>> top.connect(symbols, (meter, 0))
>>> top.connect(symbols, precoder, emulator, (meter, 1))
>>> top.run()
>>> np.allclose(meter.sinr_db(), movant.evaluate(scenario).sinr_db, atol=0.3)
True)";

constexpr auto ofdm_precoder =
    R"(An OFDM transmitter block: K symbol streams in, MN antenna streams out.

It zero-forces on each subcarrier, and shares the power so that every user gets one real
gain on all of them. The paths' delays must be shorter than the prefix. A message on
`positions` takes effect between two symbols.

>>> scenario = movant.load_scenario("example:bench")
>>> precoder = movant.ofdm_precoder(scenario, sample_rate_hz=20e6)
>>> precoder.output_signature().max_streams()
4)";

constexpr auto ofdm_receiver =
    R"(A block of OFDM receivers: K received streams in, their subcarriers' symbols out.

Give it the ofdm_precoder's sizes. It has no equaliser, since that precoder leaves
nothing to equalise, and it does not search for the symbols' timing.

skip_samples: Those before the first symbol, such as a wideband emulator's latency.

>>> scenario = movant.load_scenario("example:bench")
>>> latency = movant.wideband_latency_samples(scenario, 20e6)
>>> movant.ofdm_receiver(scenario, skip_samples=latency).output_signature().max_streams()
2)";

constexpr auto ofdma_mapper =
    R"(A block that gives each user a sub-band: K streams in, vectors of OFDM bins out.

A vector has K * subcarriers bins in the FFT's own order, user 0 first, each with its
user's share of the power. Follow it with GNU Radio's reverse FFT (no window, no shift),
its cyclic prefixer, and the analog_beamformer. A message on `positions` gives new
powers, and leaves as a tag on the first new symbol.

subcarriers: Those in each user's sub-band.
phase_bits: The beamformer's, so that the powers suit the phases that it finds.

>>> mapper = movant.ofdma_mapper(movant.load_scenario("example:bench"), subcarriers=8)
>>> mapper.output_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
16)";

constexpr auto ofdma_receiver =
    R"(A block of OFDMA receivers: K received streams in, each user's own symbols out.

The first sample must be the start of a symbol. An output's squared magnitude is the
power in that user's sub-band, in watts.

subcarriers: Those in each user's sub-band, as given to the ofdma_mapper.

>>> receiver = movant.ofdma_receiver(movant.load_scenario("example:bench"), subcarriers=8)
>>> receiver.output_signature().max_streams()
2)";

} // namespace gr::movant::python::docstrings
