// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/sounding_tag.h"
#include "core/base/check.h"

#include <algorithm>

namespace gr::movant {
namespace {

// GNU Radio's message queues give no back-pressure, so ours has to end somewhere.
constexpr std::size_t max_waiting = 4096;

//! What a message may leave out stays as it was.
pmt::pmt_t on_top_of(const pmt::pmt_t& earlier, const message& later)
{
    pmt::pmt_t dict = later.as_dict();
    for (const char* key : { "users", "orientations_rad" })
        if (const pmt::pmt_t kept =
                earlier && !later.find(key) ? message(earlier).find(key) : nullptr)
            dict = pmt::dcons(pmt::cons(pmt::intern(key), kept), dict);
    try {
        return earlier ? with_user_layouts(dict,
                                           later.all_user_layouts().on_top_of(
                                               message(earlier).all_user_layouts()))
                       : dict;
    } catch (const std::invalid_argument&) { // in keys that this block does not follow
        return dict;
    }
}

} // namespace

change_schedule::change_schedule(gr::block& owner,
                                 fair_mutex& mutex,
                                 gr::logger_ptr log,
                                 action on_positions,
                                 item_shape shape)
    : d_owner(owner),
      d_mutex(mutex),
      d_log(std::move(log)),
      d_on_positions(std::move(on_positions)),
      d_shape(shape),
      d_tags(owner)
{
    listen("positions", d_on_positions);
}

void change_schedule::listen(const char* port, action apply)
{
    const pmt::pmt_t name = pmt::intern(port);
    d_owner.message_port_register_in(name);
    d_owner.set_msg_handler(
        name, [this, name, apply = std::move(apply)](const pmt::pmt_t& value) {
            const std::lock_guard lock(d_mutex);
            attempt(*d_log, name, [&] { receive({ name, message(value), apply }); });
        });
}

void change_schedule::receive(const change& request)
{
    const std::uint64_t sample = request.content.at_sample().value_or(d_next_frame);
    const std::uint64_t item = sample / d_shape.inputs + (sample % d_shape.inputs != 0);
    const std::uint64_t next_item = d_owner.nitems_written(0) / d_shape.outputs;
    if (item > next_item) {
        if (d_waiting.size() >= max_waiting)
            throw std::length_error(
                text(max_waiting, " changes are already waiting for their samples"));
        d_waiting.emplace(item, request);
        return;
    }
    d_now = next_item;
    // Those due on the same sample came first.
    while (!d_waiting.empty() && d_waiting.begin()->first <= next_item)
        perform(d_waiting.extract(d_waiting.begin()).mapped());
    perform(request);
}

void change_schedule::perform(const change& request)
{
    if (attempt(*d_log, request.port, [&] { request.apply(request.content); }) &&
        request.port == d_positions_key)
        send_on(request.content);
}

void change_schedule::send_on(const message& positions)
{
    // One tag stands for all changes on a sample.
    d_unsent_tag = on_top_of(d_unsent_tag, positions);
    d_last_tag = on_top_of(d_last_tag, positions);
}

void change_schedule::follow_setter(const scene* moved, std::function<void()> load)
{
    d_load = std::move(load);
    if (moved)
        d_moved = moved;
    if (d_next_frame <= d_items_done) {
        d_now = d_items_done;
        load_setting();
    }
}

void change_schedule::load_setting()
{
    if (d_load)
        std::exchange(d_load, nullptr)();
    if (const scene* moved = std::exchange(d_moved, nullptr))
        send_on(
            message(with_layout(pmt::make_dict(), moved->scenario, moved->positions_m)));
}

void change_schedule::restart()
{
    const std::lock_guard lock(d_mutex);
    const std::uint64_t first_item = d_owner.nitems_written(0) / d_shape.outputs;
    for (auto& [item, waiting] : std::exchange(d_waiting, {})) {
        const bool waits_for_frame = item == d_next_frame;
        if (waiting.port != sounding_tag::key())
            d_waiting.emplace(
                first_item + (waits_for_frame ? 0 : item - std::min(item, d_items_done)),
                std::move(waiting));
    }
    d_now = d_items_done = d_next_frame = first_item;
    d_unsent_tag = d_last_tag;
    d_expects_repeat = true;
    load_setting();
    if (d_on_step)
        d_on_step(-1);
}

//! A tag that upstream sent again must not undo what has come on our own ports since.
bool change_schedule::is_repeat(const message& tag)
{
    const pmt::pmt_t before =
        std::exchange(d_upstream_positions, tag.find("positions_m"));
    return std::exchange(d_expects_repeat, false) && before &&
           before == d_upstream_positions;
}

void change_schedule::take_step(const message& tag)
{
    const sounding_tag decoded = sounding_tag::decoded(tag.value());
    if (decoded.frame_samples > 0)
        d_next_frame = d_now + decoded.frame_samples;
    d_on_step(decoded.step);
}

std::uint64_t change_schedule::due_item(const gr::tag_t& tag) const
{
    return (tag.offset + d_shape.inputs - 1) / d_shape.inputs;
}

void change_schedule::begin(int items)
{
    d_first_item = d_owner.nitems_written(0) / d_shape.outputs;
    if (!d_shape.takes_tags)
        return;
    for (const gr::tag_t& tag : d_tags.arrived(d_first_item * d_shape.inputs,
                                               (d_first_item + items) * d_shape.inputs)) {
        if (tag.key == d_positions_key)
            attempt(*d_log, tag.key, [&] {
                if (!is_repeat(message(tag.value)))
                    d_waiting.emplace(
                        due_item(tag),
                        change{ tag.key, message(tag.value), d_on_positions });
            });
        else if (d_on_step && tag.key == sounding_tag::key())
            d_waiting.emplace(due_item(tag),
                              change{ tag.key,
                                      message(tag.value),
                                      [this](const message& step) { take_step(step); } });
        else if (const auto followed = d_followed.find(tag.key);
                 followed != d_followed.end())
            d_waiting.emplace(due_item(tag),
                              change{ tag.key, message(tag.value), followed->second });
        else
            emit(tag, tag.offset / d_shape.inputs);
    }
}

int change_schedule::advance(int first, int items)
{
    const std::uint64_t item = d_now = d_first_item + first;
    if (item >= d_next_frame)
        load_setting();
    while (!d_waiting.empty() && d_waiting.begin()->first <= item)
        perform(d_waiting.extract(d_waiting.begin()).mapped());
    if (d_unsent_tag) {
        gr::tag_t tag;
        tag.key = d_positions_key;
        tag.value = std::exchange(d_unsent_tag, nullptr);
        tag.srcid = d_owner.alias_pmt();
        emit(tag, item);
    }
    if (d_waiting.empty())
        return items;
    return std::min<std::uint64_t>(items, d_waiting.begin()->first - d_first_item);
}

void change_schedule::emit(const gr::tag_t& tag, std::uint64_t item)
{
    d_tags.emit(tag, item * d_shape.outputs + d_shape.latency);
}

} // namespace gr::movant
