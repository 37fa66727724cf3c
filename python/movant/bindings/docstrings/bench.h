// SPDX-License-Identifier: GPL-3.0-or-later
// What help() says of the blocks that go with radios and stages.
#pragma once

namespace gr::movant::python::docstrings {

constexpr auto sounding_framer =
    R"(A block that puts pilots before each stretch of payload, to measure the channel.

It goes just before the precoder (K streams) or the beamformer (one). Its tags make that
block step through sign patterns, by which the sounding_receiver tells the antennas apart.

architecture: Whether the digital precoder or the analog beamformer follows.

>>> scenario = movant.load_scenario("example:bench")
>>> framer = movant.sounding_framer(scenario, pilot_samples=128)
>>> framer.frames()
0)";

constexpr auto sounding_receiver =
    R"(A block that receives the sounding_framer's frames: K streams in, K payloads out.

Each input may have its own delay, and a carrier frequency offset (CFO) of up to 2% of the
sample rate. The payloads come out equalised, and a lost frame as zeros with a `lost` tag.
For each frame that all users heard, it publishes the measured D on `csi`, and each user's
SINR on `sinr`. Give it the framer's keywords.

architecture: Whether the transmitter is digital or analog.

>>> scenario = movant.load_scenario("example:bench")
>>> receiver = movant.sounding_receiver(scenario)
>>> gr.top_block().msg_connect(receiver, "csi", movant.zf_precoder(scenario), "csi"))";

constexpr auto dac_scaler =
    R"(A block that scales MN antenna streams from watts to a DAC's range, all alike.

Where an I or a Q would still pass 1, that sample is scaled down on every antenna, which
keeps the beam's shape and counts as one clip.

architecture: Under "analog" and "hybrid" it has a stream for each RF chain.

>>> movant.dac_scaler(movant.load_scenario("example:bench"), backoff_db=12).clips()
0)";

constexpr auto downlink_transmitter =
    R"(A block that sends packets: K streams of bytes in, MN antenna streams out.

Every OFDM frame sounds the antennas, and each subcarrier is precoded from what the
receivers send to `reports`. A user can be served while it has bytes and a fresh report.
A message on `positions` takes effect at the start of a frame.

regularization: The beams: "none" for zero forcing, "mmse" or "max_min".
dac: Whether the outputs are DAC values, whose scale a tag tells the channel_emulator. If
    not, they have the scenario's power in watts.
architecture: Under "analog" and "hybrid" there is an output for each RF chain, and `codes`
    tags on the first set the phase shifters behind them.
switch_time_s: The longest that those take to switch. Silence follows each tag for so long.
phase_bits: State c is to give the phase 2 pi c / 2^phase_bits.

>>> scenario = movant.load_scenario("example:bench")
>>> transmitter = movant.downlink_transmitter(scenario, dac=False)
>>> transmitter.output_signature().max_streams()
4)";

constexpr auto downlink_receiver =
    R"(A block for one user's end of the downlink: samples in, packets out.

It finds the frames at any delay, and at a carrier frequency offset (CFO) of up to 4% of
the sample rate. Each byte leaves on `packets` once, and in order. Wire `reports`
back to the transmitter. The optional stream output has the equalised payload symbols.

user: Whose packets it takes, counted from 0.
modulation, coded: As for the transmitter. They change nothing, as each frame names its rate.
architecture, switch_time_s: They must be the transmitter's.

>>> scenario = movant.load_scenario("example:bench")
>>> receiver = movant.downlink_receiver(scenario, user=1)
>>> transmitter = movant.downlink_transmitter(scenario)
>>> gr.top_block().msg_connect(receiver, "reports", transmitter, "reports"))";

constexpr auto simulate_downlink =
    R"(Run the packet downlink through the channel emulator, and measure what arrives.

The two ends run in lock step, with no flowgraph, so one seed always gives the same figures.
Every user has endless bytes to send. Counting starts once the rates have settled.

result: From optimize() or evaluate(), for where the antennas stand, and the architecture.
    None is the scenario's own layout, with digital precoding.
frames: How many are counted.
feedback_s: How long a report takes to reach the transmitter.
regularization: The beams: "none" for zero forcing, "mmse" or "max_min".
seed: Of the noise and the bytes.
wideband: Give every path its true delay to every antenna.
switch_time_s, phase_bits, phase_error_rad: Of the phase shifters, as in the emulator.

Returns each user's `goodput_bps` and `packet_error_rate`, as arrays in a dict. The latter is
NaN for a user that was sent nothing.

>>> scenario = movant.load_scenario("example:bench")
>>> still = movant.simulate_downlink(scenario)
>>> moved = movant.simulate_downlink(scenario, movant.optimize(scenario))
>>> bool(moved["goodput_bps"].min() > still["goodput_bps"].max())
True)";

constexpr auto stage =
    R"(A block that moves the subarrays: simulated, by GRBL, or by your driver.

For each layout on `positions` it plans a way that keeps the minimum spacing, and the
elements apart. Once the subarrays have settled it passes the message on, with the
positions really reached. `status` reports each outcome. After a fault nothing moves until
a new start. Several real stages need `array.min_spacing_m` in the scenario, and
`array.mechanics` too if they share a reach.

ports: A dict for each subarray on a GRBL controller, with its serial `device`, the
    machine's `origin_mm` at the array's origin, and optionally `axes` such as "-Y+X".
    With neither ports nor a driver, the stages are simulated.
speed_m_per_s: The speed, where the controller's own limits allow it.
settle_s: The wait after each move.
position_error_m: A simulated stage's standard deviation on each axis.
seed: Chooses those errors.
baud: The serial ports' rate.
home: Run each controller's homing cycle at the start.
timeout_s: How long a stage may be silent, or make no progress.
start_from: What to believe once a controller has restarted. "check" refuses to start
    unless the last run ended at machine zero, "last_run" takes it that nothing has moved
    since, and "controllers" takes their word.
homing_order: The subarrays to home first.
refuse_blind_homing: Refuse where homing may collide. Give False for the one run before
    which you have put each stage near its home.
approach_m: Each move ends with this much in +x and +y, against backlash.
driver: In place of ports, an object with the methods position_m(subarray),
    move_to(subarray, x_m, y_m) and halt(). Where subarrays turn, it also has
    turn_to(subarray, pan_rad, tilt_rad, roll_rad). One that homes has home_m(subarray).
user: Move this user's array, and not the base station's. Chain a block for each array, and
    wire every `status` to the optimizer.

>>> scenario = movant.load_scenario("example:bench")
>>> simulated = movant.stage(scenario, speed_m_per_s=0.1)
>>> optimizer = movant.apv_optimizer(scenario)
>>> gr.top_block().msg_connect(optimizer, "positions", simulated, "positions"))";

} // namespace gr::movant::python::docstrings
