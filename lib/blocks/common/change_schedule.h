// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/fair_mutex.h"
#include "blocks/common/scenario_change.h"
#include "blocks/common/tags.h"

#include <map>

namespace gr::movant {

//! A block's "item" is the smallest unit between which it can switch: a sample, or an
//! OFDM symbol.
struct item_shape {
    int inputs = 1;
    int outputs = 1;
    int latency = 0;        //!< In outputs; tags are put this much later.
    bool takes_tags = true; //!< Not if the inputs do not keep step with the outputs.
};

/*!
 * Makes a stream block's changes happen between two exact samples, and carries its tags.
 *
 * A change is a message, due at once or at its `at_sample`, or a `positions` tag. One
 * that throws is logged and dropped. One of positions that is applied leaves as a tag on
 * every output. Other tags reach every output once, however many inputs had them.
 *
 * It holds the block's mutex during each change and each run(), to keep setters out.
 */
class change_schedule
{
public:
    using action = std::function<void(const message&)>;

    change_schedule(gr::block& owner,
                    fair_mutex& mutex,
                    gr::logger_ptr log,
                    action on_positions,
                    item_shape shape = {});

    //! Adds a message port besides `positions`.
    void listen(const char* port, action apply);

    //! Obeys a sounding framer's tags, and keeps them from going further. From then on a
    //! message without `at_sample` waits for the next frame, so a payload matches its
    //! pilots.
    void follow_sounding(std::function<void(int step)> on_step)
    {
        d_on_step = std::move(on_step);
    }

    //! Obeys the tags with this key, and keeps them from going further.
    void follow_tags(const pmt::pmt_t& key, action apply)
    {
        d_followed[key] = std::move(apply);
    }

    /*!
     * For the block's start(). GNU Radio counts items from 0 again after a stop or a
     * lock(), and drops what the buffers held. So waiting changes keep their distance,
     * sounding ends, and the last `positions` tag is sent again in case it never arrived.
     */
    void restart();

    /*!
     * For a setter, which holds the mutex. \p load puts its change into effect: at once,
     * or at the next frame while sounding. A later call's takes its place.
     * \param moved If given, the block's scene, whose layout then leaves as a tag.
     */
    void follow_setter(const scene* moved, std::function<void()> load = {});

    //! The output item on which the change being applied takes effect.
    std::uint64_t now() const { return d_now; }

    //! Calls process(first, count) for each run of output items with no change inside it.
    template <typename Process>
    int run(int items, const Process& process)
    {
        const std::lock_guard lock(d_mutex);
        begin(items);
        for (int first = 0; first < items;) {
            const int end = advance(first, items);
            process(first, end - first);
            first = end;
        }
        d_items_done = d_first_item + items;
        return items;
    }

private:
    struct change {
        pmt::pmt_t port;
        message content;
        action apply;
    };

    void receive(const change& request);
    void perform(const change& request);
    void send_on(const message& positions);
    void load_setting();
    bool is_repeat(const message& tag);
    void take_step(const message& tag);
    void begin(int items);
    int advance(int first, int items);
    void emit(const gr::tag_t& tag, std::uint64_t item);
    std::uint64_t due_item(const gr::tag_t& tag) const;

    gr::block& d_owner;
    fair_mutex& d_mutex;
    gr::logger_ptr d_log;
    action d_on_positions;
    item_shape d_shape;
    tag_carrier d_tags;
    const pmt::pmt_t d_positions_key = pmt::intern("positions");

    std::multimap<std::uint64_t, change> d_waiting; //!< By output item.
    pmt::pmt_t d_unsent_tag;         //!< Applied, but no sample has followed.
    pmt::pmt_t d_last_tag;           //!< With the last users and angles that any tag had.
    pmt::pmt_t d_upstream_positions; //!< Of the last tag from upstream.
    bool d_expects_repeat = false;
    std::uint64_t d_items_done = 0;
    std::uint64_t d_first_item = 0;
    std::uint64_t d_now = 0;
    std::map<pmt::pmt_t, action> d_followed;
    std::function<void(int)> d_on_step;
    std::uint64_t d_next_frame = 0;

    // What setters have left for the next frame.
    std::function<void()> d_load;
    const scene* d_moved = nullptr;
};

} // namespace gr::movant
