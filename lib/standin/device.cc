// SPDX-License-Identifier: GPL-3.0-or-later
// Joins the boards into one UHD device, and its streams' channels to antennas and users.
#include "standin/device.h"
#include "core/base/check.h"
#include "standin/board.h"
#include "standin/streamers.h"

namespace gr::movant::standin {
namespace {

std::vector<std::size_t> channels_of(const uhd::stream_args_t& stream)
{
    const auto& channels = stream.channels;
    if (stream.cpu_format != "fc32")
        throw std::invalid_argument("the stand-in streams fc32, and not " +
                                    stream.cpu_format);
    if (std::set(channels.begin(), channels.end()).size() < channels.size())
        throw std::invalid_argument("the stream names a channel twice");
    return channels.empty() ? std::vector<std::size_t>{ 0 } : channels;
}

class device : public uhd::device
{
public:
    device(std::shared_ptr<air> shared_air, const uhd::device_addr_t& arguments)
        : d_air(std::move(shared_air)),
          d_arguments(arguments),
          d_first_user(count_argument(arguments, "first_user").value_or(0))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("standin");
        for (std::size_t b = 0; b < d_air->boards(); ++b)
            d_boards.emplace_back(
                d_air, _tree->subtree(text("/mboards/", b)), arguments, b, [this] {
                    const std::lock_guard lock(d_mutex);
                    push_tuning();
                });
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& stream) override
    {
        const std::lock_guard lock(d_mutex);
        const std::vector<std::size_t> channels = channels_of(stream);
        std::vector<std::size_t> users;
        for (const std::size_t channel : channels) {
            const auto found = find(side::rx, channel);
            if (!found)
                throw std::invalid_argument(text("the stand-in's scenario has ",
                                                 d_air->users(),
                                                 " users, and none is on channel ",
                                                 channel,
                                                 " with first_user=",
                                                 d_first_user));
            users.push_back(found->port);
        }
        d_receiving.insert(channels.begin(), channels.end());
        check_channel_count();
        push_tuning();
        return make_receiver(d_air, d_arguments, users);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& stream) override
    {
        const std::lock_guard lock(d_mutex);
        const std::vector<std::size_t> channels = channels_of(stream);
        std::vector<std::size_t> antennas;
        for (const std::size_t channel : channels)
            if (const auto found = find(side::tx, channel))
                antennas.push_back(found->port);
        if (antennas.size() != d_air->chains() || antennas.size() != channels.size())
            throw std::invalid_argument(
                text("the stand-in needs a channel for each of its scenario's ",
                     d_air->chains(),
                     " antennas or RF chains, numbered from 0 in any order"));
        d_sending.insert(channels.begin(), channels.end());
        check_channel_count();
        push_tuning();
        return make_transmitter(d_air, d_arguments, stream, antennas);
    }

    bool recv_async_msg(uhd::async_metadata_t&, double) override { return false; }

private:
    struct wiring {
        std::size_t port = 0; //!< An antenna or a user.
        tuning tuned;
    };

    //! multi_usrp numbers the channels through the boards' subdevice specifications.
    std::optional<wiring> find(side which, std::size_t channel) const
    {
        for (const board& each : d_boards) {
            if (channel < each.channels(which)) {
                const std::size_t port =
                    each.port_of(which, channel) + (which == side::rx ? d_first_user : 0);
                if (which == side::rx && port >= d_air->users())
                    break;
                return wiring{ port, each.tuning_of(which, channel) };
            }
            channel -= each.channels(which);
        }
        return std::nullopt;
    }

    void check_channel_count() const
    {
        if (d_sending.size() + d_receiving.size() == 3 &&
            !product_of(d_arguments).runs_three_channels)
            throw std::runtime_error("this product cannot stream three channels");
    }

    //! Only of channels that stream, since other devices on this air have the rest.
    void push_tuning() const
    {
        for (const std::size_t channel : d_sending)
            if (const auto found = find(side::tx, channel))
                d_air->adjust([&](medium& link_medium) {
                    link_medium.set_chain(found->port, found->tuned);
                });
        for (const std::size_t channel : d_receiving)
            if (const auto found = find(side::rx, channel))
                d_air->adjust([&](medium& link_medium) {
                    link_medium.set_user(found->port, found->tuned);
                });
    }

    const std::shared_ptr<air> d_air;
    const uhd::device_addr_t d_arguments;
    const std::size_t d_first_user;
    std::deque<board> d_boards;
    std::mutex d_mutex; //!< A sink and a source start on threads of their own.
    std::set<std::size_t> d_sending, d_receiving;
};

} // namespace

uhd::device::sptr make_device(std::shared_ptr<air> shared_air,
                              const uhd::device_addr_t& arguments)
{
    return std::make_shared<device>(std::move(shared_air), arguments);
}

} // namespace gr::movant::standin
