// SPDX-License-Identifier: GPL-3.0-or-later
// Registers the simulated USRP with UHD.
#include "standin/device.h"

#include <map>

namespace gr::movant::standin {
namespace {

class registry
{
public:
    registry()
    {
        uhd::device::register_device(
            [this](const uhd::device_addr_t& hint) { return find(hint); },
            [this](const uhd::device_addr_t& found) {
                const std::lock_guard lock(d_mutex);
                return make_device(
                    std::shared_ptr(d_offers.at(found["serial"]).shared_air), found);
            },
            uhd::device::USRP);
    }

    void offer(const std::shared_ptr<air>& shared_air, const std::string& serial)
    {
        const std::lock_guard lock(d_mutex);
        d_offers[serial] = { shared_air, ++d_offer_count };
    }

private:
    struct entry {
        std::weak_ptr<air> shared_air;
        int number = 0;
    };

    uhd::device_addrs_t find(uhd::device_addr_t hint)
    {
        const std::lock_guard lock(d_mutex);
        const auto found = d_offers.find(hint.get("serial", "0"));
        if (hint.get("type", "") != "standin" || found == d_offers.end() ||
            found->second.shared_air.expired())
            return {};
        hint["serial"] = found->first;
        // UHD would otherwise reuse an open device of an earlier air with this serial.
        hint["offer"] = std::to_string(found->second.number);
        return { hint };
    }

    std::mutex d_mutex;
    std::map<std::string, entry> d_offers;
    int d_offer_count = 0;
};

} // namespace

void offer_to_uhd(const std::shared_ptr<air>& shared_air, const std::string& serial)
{
    static registry known;
    known.offer(shared_air, serial);
}

} // namespace gr::movant::standin
