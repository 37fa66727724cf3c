// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/board.h"
#include "core/base/check.h"
#include "standin/streamers.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::movant::standin {
namespace {

using uhd::usrp::subdev_spec_t;

constexpr double free_clock_hz = 1e8, impaired_clock_hz = 2e8;
constexpr double lowest_clock_hz = 1e6, max_decimation = 1024;
constexpr double max_following_clock_hz = 61.44e6;
constexpr double internal_pps_lag_s = 0.11; // of each board behind the one before
constexpr double lowest_rate_hz = 1e3, highest_rate_hz = 1e9;
constexpr double lowest_carrier_hz = 1e6, highest_carrier_hz = 1e13;
constexpr double max_shift_hz = 1e7, bandwidth_hz = 1e8;
constexpr double max_gain_db = 60, gain_step_db = 0.5;
constexpr double port_isolation_db = 40;
constexpr int polls_to_lock = 2;

std::string name(side which) { return which == side::tx ? "tx" : "rx"; }

//! RFNoC's: a CIC filter of up to 255, and then up to two half-band filters.
double nearest_decimation(double wanted)
{
    const double step = wanted > 510 ? 4 : wanted > 255 ? 2 : 1;
    return step * std::clamp(std::round(wanted / step), 1.0, 255.0);
}

std::string dsp_path(side which, std::size_t channel)
{
    return text(name(which), "_dsps/", channel);
}

std::string front_path(side which, std::size_t index)
{
    return text("dboards/A/", name(which), "_frontends/", index);
}

} // namespace

template <typename T>
uhd::property<T>& board::put(const std::string& path, const T& value)
{
    return d_tree->create<T>(path).set(value);
}

template <typename T>
T board::get(const std::string& path) const
{
    return d_tree->access<T>(path).get();
}

template <typename T>
uhd::property<T>& board::watched(uhd::property<T>& setting)
{
    return setting.add_coerced_subscriber([this](const T&) { d_on_change(); });
}

board::board(std::shared_ptr<air> shared_air,
             uhd::property_tree::sptr tree,
             const uhd::device_addr_t& arguments,
             std::size_t number,
             std::function<void()> on_change)
    : d_air(std::move(shared_air)),
      d_tree(std::move(tree)),
      d_number(number),
      d_product(product_of(arguments)),
      d_never_locks(arguments.get("never_locks", "")),
      d_on_change(std::move(on_change))
{
    if (!std::set<std::string>{ "", "ref_locked", "lo_locked" }.count(d_never_locks))
        throw bad_value(
            "never_locks",
            text("is ", d_never_locks, ", but must be ref_locked or lo_locked"));
    put<std::string>("name", d_product.name);
    static std::atomic<int> boards_made = 0;
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = text(arguments["serial"], "-", ++boards_made);
    put("eeprom", eeprom);
    add_time(count_argument(arguments, "no_pps") != number);
    add_clock(arguments);
    add_gpio();
    add_side(side::tx);
    add_side(side::rx);
}

//! Board 0 has all the users. multi_usrp wants a receiver on the others too.
std::size_t board::ports(side which) const
{
    if (which == side::tx)
        return d_air->chains() / d_air->boards();
    return d_number == 0 ? d_air->users() : 1;
}

std::size_t board::first_port(side which) const
{
    if (which == side::tx)
        return d_number * ports(which);
    return d_number == 0 ? 0 : d_air->users() + d_number - 1;
}

std::size_t board::channels(side which) const
{
    return get<subdev_spec_t>(name(which) + "_subdev_spec").size();
}

std::size_t board::front_end_of(side which, std::size_t channel) const
{
    return std::stoul(
        get<subdev_spec_t>(name(which) + "_subdev_spec").at(channel).sd_name);
}

std::size_t board::port_of(side which, std::size_t channel) const
{
    return first_port(which) + front_end_of(which, channel);
}

tuning board::tuning_of(side which, std::size_t channel) const
{
    const std::string dsp = dsp_path(which, channel),
                      front = front_path(which, front_end_of(which, channel));
    tuning result;
    if (d_set_rates.count(dsp + "/rate/value") || d_fixed_clock)
        result.rate_hz = get<double>(dsp + "/rate/value");
    result.lo_hz = get<double>(front + "/freq/value");
    // multi_usrp's signs: a transmitter shifts up, and a receiver down.
    result.centre_hz =
        result.lo_hz + (which == side::tx ? 1 : -1) * get<double>(dsp + "/freq/value");
    if (which == side::tx && d_product.duc_waits_for_stamps)
        result.pending_shift_hz =
            get<double>(dsp + "/freq/value") - d_untimed_shifts_hz.at(dsp);
    result.gain_db = get<double>(front + "/gains/PGA/value");
    if (d_air->impaired() &&
        get<std::string>(front + "/antenna/value") != port_names(which)[0])
        result.loss_db = port_isolation_db;
    // A board with a time of its own does not send when the others do.
    if (d_never_locks == "lo_locked" || d_ahead_s != 0)
        result.loss_db = INFINITY;
    result.shared_clock = wants_reference() && d_never_locks != "ref_locked";
    return result;
}

const std::vector<std::string>& board::port_names(side which) const
{
    return which == side::tx ? d_product.tx_ports : d_product.rx_ports;
}

bool board::wants_reference() const
{
    return get<std::string>("clock_source/value") != "internal";
}

uhd::property<double>&
board::put_number(const std::string& path, const uhd::meta_range_t& range, double value)
{
    put(path + "/range", range);
    return watched(d_tree->create<double>(path + "/value")
                       .set_coercer([range](double wanted) {
                           if (std::isnan(wanted))
                               throw uhd::value_error("a setting is not a number");
                           return range.clip(wanted, true);
                       })
                       .set(value));
}

//! The first name is the default.
uhd::property<std::string>& board::put_choice(const std::string& path,
                                              const std::vector<std::string>& names)
{
    put(path + "/options", names);
    const auto checked = [this, path, names](std::string wanted) {
        if (d_product.port_aliases.count(wanted))
            wanted = d_product.port_aliases.at(wanted);
        if (d_air->impaired() && !std::count(names.begin(), names.end(), wanted))
            throw uhd::value_error(text("the stand-in's ",
                                        uhd::fs_path(path).leaf(),
                                        " is ",
                                        names[0],
                                        " or ",
                                        names[1],
                                        ", and not ",
                                        wanted));
        return wanted;
    };
    return watched(
        d_tree->create<std::string>(path + "/value").set_coercer(checked).set(names[0]));
}

void board::put_sensor(const std::string& path, std::function<bool()> can_lock)
{
    d_tree->create<uhd::sensor_value_t>(path).set_publisher(
        [this, path, can_lock = std::move(can_lock)] {
            const std::lock_guard guard(d_locks_mutex);
            lock_state& loop = d_locks[path];
            const bool begun = !loop.from || d_air->now() >= *loop.from,
                       locked = begun && loop.polls_left == 0 && can_lock();
            loop.polls_left -= begun && loop.polls_left > 0;
            return uhd::sensor_value_t(
                uhd::fs_path(path).leaf(), locked, "locked", "unlocked");
        });
}

void board::disturb(const std::string& sensor)
{
    const std::lock_guard guard(d_locks_mutex);
    d_locks[sensor] = { polls_to_lock, command_time() };
}

//! None unless it is still to come: UHD carries a late command out at once.
std::optional<air::time> board::command_time() const
{
    const auto at = get<air::time>("time/cmd");
    return at != air::time(0.0) && at > d_air->now() ? std::optional(at) : std::nullopt;
}

void board::set_time(air::time now)
{
    if (d_number == 0)
        d_air->set_time(now);
    d_ahead_s = 0;
    const std::lock_guard guard(d_locks_mutex);
    for (auto& [path, loop] : d_locks)
        loop.from.reset();
}

//! multi_usrp sets board 0 first.
void board::set_time_at_pps(air::time next, bool gets_pps)
{
    set_time(next - air::time(1 - d_air->now().get_frac_secs()));
    if (get<std::string>("time_source/value") == "internal")
        d_ahead_s = -internal_pps_lag_s * d_number;
    else if (!gets_pps)
        d_ahead_s = d_air->clock_s() - d_air->now().get_real_secs();
}

void board::add_time(bool gets_pps)
{
    using time = air::time;
    const auto now = [this] { return d_air->now() + time(d_ahead_s); };
    watched(put("time/now", time())
                .set_publisher(now)
                .add_coerced_subscriber([this](time given) { set_time(given); }));
    const auto last_pps = [this, now, gets_pps] {
        const bool ticks =
            gets_pps || get<std::string>("time_source/value") == "internal";
        return time(ticks ? now().get_full_secs() : 0, 0.0);
    };
    watched(put("time/pps", time())
                .set_publisher(last_pps)
                .add_coerced_subscriber(
                    [this, gets_pps](time next) { set_time_at_pps(next, gets_pps); }));
    put("time/cmd", time());
    put_choice("time_source", { "internal", "external" });
}

void board::add_clock(const uhd::device_addr_t& arguments)
{
    const std::vector<double>& offered_hz = d_product.master_clocks_hz;
    const double default_hz = d_air->impaired() ? impaired_clock_hz : free_clock_hz;
    d_clock_hz = arguments.cast("master_clock_rate",
                                offered_hz.empty() ? default_hz : offered_hz[0]);
    if (!offered_hz.empty() &&
        !std::count(offered_hz.begin(), offered_hz.end(), d_clock_hz))
        throw bad_value("master_clock_rate",
                        text("is ", d_clock_hz, ", which an ", d_product.name, " lacks"));
    d_fixed_clock = arguments.has_key("master_clock_rate") || !offered_hz.empty() ||
                    (d_air->impaired() && !d_product.clock_follows_rate);
    d_tree->create<double>("tick_rate")
        .set_publisher([this] { return d_clock_hz; })
        .set_coercer([this](double hz) {
            require_within("master_clock_rate", hz, lowest_clock_hz, highest_rate_hz);
            if (d_product.master_clocks_hz.empty())
                d_clock_hz = hz;
            return d_clock_hz;
        })
        .set(d_clock_hz)
        .add_coerced_subscriber([this](double) {
            d_fixed_clock = true;
            for (const side which : { side::tx, side::rx })
                for (std::size_t c = 0; c < ports(which); ++c) {
                    auto& rate =
                        d_tree->access<double>(dsp_path(which, c) + "/rate/value");
                    rate.set(rate.get_desired());
                }
        });
    put_choice("clock_source", { "internal", "external" })
        .add_coerced_subscriber(
            [this](const std::string&) { disturb("sensors/ref_locked"); });
    put_sensor("sensors/ref_locked",
               [this] { return !wants_reference() || d_never_locks != "ref_locked"; });
}

//! Every output pin is wired to the phase shifters' latch, which takes a rising edge.
void board::add_gpio()
{
    constexpr std::size_t pins = 32;
    put("gpio/FP0/CTRL", std::vector<std::string>(pins, "ATR"));
    put("gpio/FP0/DDR", std::vector<std::string>(pins, "INPUT"));
    put<std::uint32_t>("gpio/FP0/OUT", 0)
        .add_coerced_subscriber([this, before = 0U](std::uint32_t levels) mutable {
            const std::uint32_t risen = levels & ~std::exchange(before, levels);
            const auto at = get<air::time>("time/cmd");
            for (std::size_t pin = 0; pin < pins; ++pin)
                if (risen >> pin & 1 &&
                    get<std::vector<std::string>>("gpio/FP0/DDR")[pin] != "INPUT")
                    d_air->latch(at == air::time(0.0) ? std::nullopt : std::optional(at));
        });
}

double board::take_rate_hz(double wanted_hz)
{
    if (std::isnan(wanted_hz))
        throw uhd::value_error("the sample rate is not a number");
    const double rate_hz = std::clamp(wanted_hz, lowest_rate_hz, highest_rate_hz);
    if (!d_product.master_clocks_hz.empty())
        return d_clock_hz / nearest_decimation(d_clock_hz / rate_hz);
    if (d_fixed_clock)
        return d_clock_hz /
               std::clamp(std::round(d_clock_hz / rate_hz), 1.0, max_decimation);
    if (!d_product.clock_follows_rate)
        return rate_hz;
    const double whole_hz = std::min(std::round(rate_hz), max_following_clock_hz);
    d_clock_hz = std::ldexp(whole_hz, std::ilogb(max_following_clock_hz / whole_hz));
    return whole_hz;
}

void board::add_side(side which)
{
    subdev_spec_t all;
    for (std::size_t i = 0; i < ports(which); ++i) {
        all.push_back({ "A", std::to_string(i) });
        add_dsp(which, i);
        add_front_end(which, i);
    }
    const auto checked = [all](const subdev_spec_t& wanted) {
        for (const auto& each : wanted)
            if (!std::count(all.begin(), all.end(), each) ||
                std::count(wanted.begin(), wanted.end(), each) > 1)
                throw uhd::value_error(text("the stand-in's subdevices are ",
                                            all.to_string(),
                                            ", each at most once, and not ",
                                            wanted.to_string()));
        return wanted.empty() ? all : wanted;
    };
    watched(d_tree->create<subdev_spec_t>(name(which) + "_subdev_spec")
                .set_coercer(checked)
                .set(all));
    put<std::string>(name(which) + "_codecs/A/name", "codec");
    put(name(which) + "_codecs/A/gains", 0);
    put("dboards/A/" + name(which) + "_eeprom", uhd::usrp::dboard_eeprom_t());
}

void board::add_dsp(side which, std::size_t channel)
{
    const std::string dsp = dsp_path(which, channel), rate = dsp + "/rate/value";
    put(dsp + "/rate/range", uhd::meta_range_t(lowest_rate_hz, highest_rate_hz));
    watched(
        d_tree->create<double>(rate)
            .set_coercer([this](double hz) { return take_rate_hz(hz); })
            .set(first_rate_hz)
            .add_coerced_subscriber([this, rate](double) { d_set_rates.insert(rate); }));
    d_untimed_shifts_hz[dsp] = 0;
    watched(put_number(dsp + "/freq", { -max_shift_hz, max_shift_hz }, 0)
                .add_coerced_subscriber([this, dsp](double shift_hz) {
                    if (get<air::time>("time/cmd") == air::time(0.0))
                        d_untimed_shifts_hz[dsp] = shift_hz;
                }));
}

void board::add_front_end(side which, std::size_t index)
{
    const std::string front = front_path(which, index),
                      sensor = front + "/sensors/lo_locked";
    // An impaired radio that the host forgets to tune is far from the carrier.
    put_number(front + "/freq",
               { lowest_carrier_hz, highest_carrier_hz },
               d_air->impaired() ? lowest_carrier_hz : d_air->carrier_hz())
        .add_coerced_subscriber([this, which, index, sensor](double) {
            disturb(sensor);
            const bool timed = command_time() && d_product.has_timed_tuning;
            if (which == side::tx)
                d_air->adjust([&](medium& link_medium) {
                    link_medium.draw_phase(first_port(which) + index, timed);
                });
        });
    put_sensor(sensor, [this] { return d_never_locks != "lo_locked"; });
    put_number(front + "/gains/PGA", { 0, max_gain_db, gain_step_db }, 0);
    put_number(front + "/bandwidth", { bandwidth_hz, bandwidth_hz }, bandwidth_hz);
    put_choice(front + "/antenna", port_names(which));
    put<std::string>(front + "/name", "front");
    put<std::string>(front + "/connection", "IQ");
    put(front + "/use_lo_offset", false);
}

} // namespace gr::movant::standin
