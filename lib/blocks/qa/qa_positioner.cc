// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/movant/stage.h>
#include <gnuradio/top_block.h>

#include <boost/test/unit_test.hpp>
#include <thread>

using namespace gr::movant;

namespace {

//! A switch that is there at once, and has a port that is dead.
struct faulty_switch : positioner {
    std::array<double, 2> position_m(int) override { return at_m; }

    void move_to(int, double x_m, double y_m) override
    {
        if (x_m < 0)
            throw std::invalid_argument("no such port");
        at_m = { x_m, y_m };
    }

    void halt() override { ++halts; }

    std::array<double, 2> at_m{};
    int halts = 0;
};

} // namespace

BOOST_AUTO_TEST_CASE(a_driver_in_cpp_moves_and_its_exceptions_are_faults)
{
    scenario bench;
    bench.carrier_hz = 5e9;
    bench.users.emplace_back().position_m = { 0, 0, 2 };
    bench.array.subarrays = 1;
    bench.array.region_m = { 0.2, 0.2 };
    const auto driver = std::make_shared<faulty_switch>();
    stage_options options;
    options.settle_s = 0;
    options.driver = driver;

    const auto top = gr::make_top_block("top");
    const auto stages = stage::make(bench, options);
    const auto status = gr::blocks::message_debug::make();
    top->msg_connect(stages, "status", status, "store");
    const auto state_after = [&](std::size_t count, double x_m) {
        stages->_post(pmt::intern("positions"),
                      pmt::dict_add(pmt::make_dict(),
                                    pmt::intern("positions_m"),
                                    pmt::init_f64vector(2, { x_m, 0.01 })));
        while (static_cast<std::size_t>(status->num_messages()) <= count)
            std::this_thread::yield();
        return pmt::symbol_to_string(pmt::dict_ref(
            status->get_message(count), pmt::intern("state"), pmt::PMT_NIL));
    };
    top->start();
    BOOST_TEST(state_after(1, 0.05) == "arrived");
    BOOST_TEST(state_after(2, -0.05) == "fault");
    top->stop();
    top->wait();
    BOOST_TEST(driver->at_m[0] == 0.05);
    BOOST_TEST(driver->halts == 1);
}
