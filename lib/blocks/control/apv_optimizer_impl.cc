// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "blocks/common/run_watch.h"
#include "blocks/control/message_loop.h"
#include "blocks/control/stage_watch.h"
#include "core/base/interruption.h"
#include "core/beamforming/transceiver.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/planning/reachable.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/user_array.h"
#include "io/scenario_writer.h"
#include <gnuradio/movant/apv_optimizer.h>

namespace gr::movant {
namespace {

// A stage this near to its target has arrived, and its rounding is no reason to move it.
constexpr double arrival_wavelengths = 0.02, arrival_share_of_move = 0.1;

struct request {
    movant::scenario scenario;
    movant::options options;
    std::uint64_t revision; //!< Requests of one revision have one best layout.
    std::uint64_t
        layout_revision; //!< Counts the scenarios that put the antennas elsewhere.
    std::uint64_t orientation_revision; //!< And those that turn them.
    std::uint64_t user_layout_revision; //!< And whatever moves or turns a user's array.
    std::optional<std::uint64_t> at_sample;
    bool repeats = false; //!< The last proposal will do, if the stage is near enough.
};

//! \p scenario has the result's orientations and users' layouts.
pmt::pmt_t
encode_positions(const result& result, const scenario& scenario, std::uint64_t id)
{
    pmt::pmt_t dict = make_dict(
        { { "id", pmt::from_uint64(id) },
          { "min_sinr_db", pmt::from_double(result.min_sinr_db) },
          { "rates_bps_per_hz", encode_doubles(result.rates_bps_per_hz) },
          { "sum_rate_bps_per_hz", pmt::from_double(result.sum_rate_bps_per_hz) },
          { "users", encode_users(scenario.users) } });
    dict = with_layout(dict, scenario, result.positions);
    if (!std::isnan(result.bound_db))
        dict = with(dict, "bound_db", pmt::from_double(result.bound_db));
    options named; // these two, unless they have their defaults
    named.architecture = result.architecture;
    named.link = result.link;
    for_each_written_key(named, [&](const char* name, const auto& value) {
        if constexpr (std::is_same_v<decltype(value), const char* const&>)
            dict = with(dict, name, pmt::intern(value));
    });
    if (result.phases_rad.size() != 0)
        dict = with(dict, "phases_rad", encode_doubles(result.phases_rad));
    if (result.architecture == architecture::analog)
        dict = with(dict, "powers_w", encode_doubles(result.powers_w));
    if (result.trust != trust::unlimited)
        dict = with(dict, "trust", pmt::intern(word_for(result.trust)));
    return dict;
}

options for_present_users(options options)
{
    options.csi = csi::instantaneous;
    options.drops.clear();
    return options;
}

//! The SINR of zero forcing, or of one beam, is P over the noise times a gain. That holds
//! in the downlink to single antennas alone.
bool layout_ignores_power(const scenario& scenario, const options& options)
{
    return is_for_worst_sinr(options) &&
           (needs_nulls(options) || options.architecture == architecture::analog) &&
           radio_link(scenario, scenario.users, options.link).is_miso_downlink();
}

//! Puts each user's array where that of the same user in \p earlier stands.
void continue_from(const drop& earlier, drop& users)
{
    for (std::size_t k = 0; k < users.size() && users.size() == earlier.size(); ++k) {
        std::optional<antenna_array>& array = users[k].array;
        if (!array || !earlier[k].array ||
            earlier[k].array->subarrays != array->subarrays)
            continue;
        array->positions_m = earlier[k].array->positions_m;
        if (!array->antenna.empty() && !earlier[k].array->antenna.empty() &&
            array->max_turn_rad == earlier[k].array->max_turn_rad)
            array->orientations_rad = earlier[k].array->orientations_rad;
    }
}

bool same_but_for_orientations(antenna_array array, const antenna_array& other)
{
    array.orientations_rad = other.orientations_rad;
    return io::written(array) == io::written(other);
}

class apv_optimizer_impl : public live_layout_block<apv_optimizer>
{
public:
    apv_optimizer_impl(const scenario& scenario, const options& options)
        : gr::block("apv_optimizer",
                    gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          live_layout_block(scenario),
          d_options(options),
          d_worker([this](const request& wanted) { return serve(wanted); })
    {
        check_options(scenario, options);
        check_searchable(options);
        check_movable(scenario, options);
        ask(true);
        message_port_register_out(d_positions_port);
        message_port_register_in(d_users_port);
        set_msg_handler(d_users_port, [this](const pmt::pmt_t& value) {
            attempt(*d_logger, d_users_port, [&] { accept(message(value)); });
        });
        message_port_register_in(d_status_port);
        set_msg_handler(d_status_port, [this](const pmt::pmt_t& value) {
            attempt(*d_logger, d_status_port, [&] {
                const std::lock_guard lock(d_mutex);
                if (const pmt::pmt_t again =
                        d_stage.on_status(message(value), d_held.scenario))
                    message_port_pub(d_positions_port, again);
            });
        });
    }

    ~apv_optimizer_impl() override { d_stage.stop(); }

    bool set_options(const options& options) override
    {
        return setting([&] {
            try_with(d_options, options, [this] { check_held(); });
            ask(true);
        });
    }

    options current_options() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_options;
    }

    bool start() override
    {
        const bool same_run = d_run.continues(*this);
        const pmt::pmt_t listeners = message_subscribers(d_positions_port);
        const bool same_listeners =
            pmt::equal(std::exchange(d_listeners, listeners), listeners);
        const stage_loop loop(*this);
        const bool drives = loop.is_closed;
        d_stage.start(loop, same_run);
        // In a loop, the news that this block had finished came back to it too late, and
        // would end this run at once.
        if (drives && !same_run)
            discard(pmt::intern("system"));

        std::unique_lock lock(d_mutex); // or this might displace a setter's request
        // Without at_sample, since the stream's items are counted anew.
        if (auto unserved = d_worker.take_unserved()) {
            unserved->at_sample.reset();
            d_worker.submit(std::move(*unserved));
        } else if (d_last && !(same_run && same_listeners)) {
            if (drives) {
                request again = *d_served;
                again.at_sample.reset();
                again.repeats = true;
                d_worker.submit(std::move(again));
            } else {
                message_port_pub(d_positions_port, d_last->message);
            }
        }
        lock.unlock();
        d_worker.start();
        return true;
    }

    bool stop() override
    {
        d_stage.stop();
        d_worker.stop();
        discard(d_status_port);
        return true;
    }

private:
    void discard(const pmt::pmt_t& port)
    {
        while (delete_head_nowait(port)) {
        }
    }

    void accept(const message& change)
    {
        // Checked here, so that a bad request cannot displace a good one that waits.
        const auto at_sample = change.at_sample();
        const std::lock_guard lock(d_mutex);
        scenario next = d_held.scenario;
        next.users = change.required_users(next, true);
        check_bands(next.users, next.carrier_hz);
        check_servable(next.users, next, d_options);
        check_movable(next, d_options);
        d_user_layout_revision +=
            !(user_poses::of(next.users) == user_poses::of(d_held.scenario.users));
        d_held.scenario = std::move(next);
        ask(d_options.csi == csi::instantaneous, at_sample);
    }

    void adopt(const scenario_change& change) override
    {
        check_held();
        d_layout_revision += change.layout;
        d_orientation_revision += change.turned;
        d_user_layout_revision += change.users_moved;
        ask(change.model || (change.users && d_options.csi == csi::instantaneous) ||
            (change.power && !layout_ignores_power(d_held.scenario, d_options)));
    }

    void check_held() const
    {
        check_searchable(d_options);
        check_movable(d_held.scenario, d_options);
        unless_singular([this] { check_options(d_held.scenario, d_options); });
    }

    void ask(bool searches, std::optional<std::uint64_t> at_sample = std::nullopt)
    {
        d_revision += searches;
        d_worker.submit({ d_held.scenario,
                          d_options,
                          d_revision,
                          d_layout_revision,
                          d_orientation_revision,
                          d_user_layout_revision,
                          at_sample });
    }

    bool serve(const request& wanted)
    {
        struct abandoned {
        };
        const interruption_scope until_stopped([this] {
            if (d_worker.stopping())
                throw abandoned();
        });
        try {
            if (!d_stage.await_turn())
                return false;
            bool served = true;
            attempt(*d_logger, d_users_port, [&] { served = propose(wanted); });
            return served;
        } catch (const abandoned&) {
            return false;
        }
    }

    //! False if the request must wait for the stage's next report.
    bool propose(const request& wanted)
    {
        d_stage.limit_moves(wanted.options.max_move_m);
        const array_layouts standing_m = d_stage.standing_m();
        const bool last_will_do = d_last && d_served->revision == wanted.revision &&
                                  d_stage.is_in_range(*d_last);
        if (wanted.repeats && last_will_do)
            return send(*d_last, wanted, standing_m);

        scenario scenario = wanted.scenario;
        options options = wanted.options;
        options.threads = options.threads.value_or(1); // the streams need the other cores
        layout& start_m = scenario.array.positions_m;
        if (d_last && wanted.layout_revision == d_served->layout_revision)
            start_m =
                same_but_for_orientations(scenario.array, d_served->scenario.array)
                    ? d_last->positions_m
                    : allowed_start(scenario, d_last->positions_m).value_or(start_m);
        if (d_last && wanted.orientation_revision == d_served->orientation_revision &&
            scenario.array.max_turn_rad == d_served->scenario.array.max_turn_rad)
            scenario.array.orientations_rad = d_last->orientations_rad;
        if (d_last && wanted.user_layout_revision == d_served->user_layout_revision)
            continue_from(d_last->users, scenario.users);
        bring_within_rules(scenario.users, scenario.carrier_hz);
        for (const auto& [array, at_m] : standing_m)
            if (!start_at(
                    array, at_m, scenario, options.max_move_m, wanted.options.max_move_m))
                return !d_stage.yield_turn(array, at_m);

        const result result = design(scenario, options, last_will_do);
        scenario.array.orientations_rad = result.orientations_rad;
        user_poses{ result.user_positions, result.user_orientations_rad }.apply_to(
            scenario);
        const std::uint64_t id = d_last ? d_last->id + 1 : 1;
        pmt::pmt_t positions = encode_positions(result, scenario, id);
        // Only the stage is sure to know where the move begins.
        if (const auto limit_m = wanted.options.max_move_m)
            positions = with(positions, "max_move_m", pmt::from_double(*limit_m));
        return send(
            { id, result.positions, result.orientations_rad, scenario.users, positions },
            wanted,
            standing_m);
    }

    result design(scenario scenario, const options& options, bool stays) const
    {
        if (!stays) {
            result best = optimize(scenario, options);
            scenario.array.orientations_rad = best.orientations_rad;
            return options.csi == csi::instantaneous
                       ? best
                       : evaluate_checked(
                             scenario, best.positions, for_present_users(options));
        }
        if (options.csi == csi::statistical)
            return evaluate_checked(
                scenario, d_last->positions_m, for_present_users(options));
        held_beams held;
        if (!is_uncertain(options))
            held.phases_rad =
                message(d_last->message).phases_rad(scenario.array.antennas());
        return evaluate_checked(scenario, d_last->positions_m, options, held);
    }

    //! Starts an array's search at an allowed layout by its stage, and leaves no more of
    //! the limit than the way there does. False if the limit does not even cover that.
    bool start_at(int array,
                  const layout& standing_m,
                  scenario& scenario,
                  std::optional<double>& left_m,
                  std::optional<double> max_move_m) const
    {
        antenna_array* own = array == base_station ? &scenario.array : nullptr;
        if (!own && array < static_cast<int>(scenario.users.size()) &&
            scenario.users[array].array)
            own = &*scenario.users[array].array;
        if (!own ||
            own->subarrays != standing_m.rows()) // its stage will refuse such users
            return true;
        layout& start_m = own->positions_m;
        const double limit_m = max_move_m.value_or(HUGE_VAL);
        if (farthest_move_m(standing_m, start_m) >
            std::min(arrival_wavelengths * scenario.wavelength_m(),
                     arrival_share_of_move * limit_m))
            start_m = allowed_start(array_alone(*own, scenario.carrier_hz), standing_m)
                          .value_or(start_m);
        const double distance_m = farthest_move_m(standing_m, start_m);
        if (distance_m > limit_m + rounding_slack_m) {
            log_warning(*d_logger,
                        text("the stages",
                             array == base_station ? "" : text(" of user ", array),
                             " stand ",
                             distance_m,
                             " m from an allowed layout, which is more than "
                             "max_move_m; send them into their reach, or raise it"));
            return false;
        }
        if (left_m)
            left_m = std::clamp(limit_m - distance_m, 0.0, *left_m);
        return true;
    }

    bool send(proposal next, const request& wanted, const array_layouts& from_m)
    {
        if (!d_stage.admit(next, from_m))
            return false;
        const pmt::pmt_t positions = next.message;
        d_last = std::move(next);
        d_served = wanted;
        {
            const std::lock_guard lock(d_mutex);
            d_held.positions_m = d_last->positions_m;
            if (wanted.revision == d_revision)
                d_held.scenario.array.orientations_rad = d_last->orientations_rad;
            if (wanted.user_layout_revision == d_user_layout_revision)
                continue_from(d_last->users, d_held.scenario.users);
        }
        message_port_pub(
            d_positions_port,
            wanted.at_sample
                ? with(positions, "at_sample", pmt::from_uint64(*wanted.at_sample))
                : positions);
        return true;
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_users_port = pmt::intern("users");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    options d_options;
    std::uint64_t d_revision = 0, d_layout_revision = 0, d_orientation_revision = 0,
                  d_user_layout_revision = 0;
    run_watch d_run;
    pmt::pmt_t d_listeners = pmt::PMT_NIL;
    stage_watch d_stage;

    // These are the worker's while it runs.
    std::optional<proposal> d_last;
    std::optional<request> d_served;

    latest_worker<request> d_worker;
};

} // namespace

apv_optimizer::sptr apv_optimizer::make(const scenario& scenario, const options& options)
{
    return gnuradio::make_block_sptr<apv_optimizer_impl>(completed(scenario), options);
}

} // namespace gr::movant
