// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/buffer.h>
#include <gnuradio/movant/analog_beamformer.h>
#include <gnuradio/movant/channel_emulator.h>
#include <gnuradio/movant/zf_precoder.h>
#include <gnuradio/top_block.h>

#include <boost/test/unit_test.hpp>

using namespace gr::movant;

namespace {

//! The items in the last output's real buffer, in each of two runs.
std::vector<unsigned> buffer_sizes(const gr::block_sptr& block)
{
    const auto top = gr::make_top_block("buffers");
    const int outputs = block->output_signature()->min_streams();
    for (int port = 0; port < block->input_signature()->min_streams(); ++port)
        top->connect(gr::blocks::null_source::make(sizeof(gr_complex)), 0, block, port);
    for (int port = 0; port < outputs; ++port)
        top->connect(block, port, gr::blocks::null_sink::make(sizeof(gr_complex)), 0);
    std::vector<unsigned> sizes;
    for (int run = 0; run < 2; ++run) {
        top->start();
        top->stop();
        top->wait();
        sizes.push_back(block->detail()->output(outputs - 1)->bufsize());
    }
    return sizes;
}

} // namespace

BOOST_AUTO_TEST_CASE(buffers_are_large_unless_limited_and_stay_so_over_a_restart)
{
    scenario scenario;
    scenario.carrier_hz = 30e9;
    scenario.array.subarrays = 4;
    scenario.array.region_m = { 0.3, 0.3 };
    scenario.user_distribution = { 2, -15, interval{ 5, 50 }, {} };
    for (bool limited : { false, true }) {
        for (const gr::block_sptr& block :
             std::vector<gr::block_sptr>{ zf_precoder::make(scenario),
                                          analog_beamformer::make(scenario),
                                          channel_emulator::make(scenario) }) {
            if (limited)
                block->set_max_output_buffer(2048);
            BOOST_TEST(buffer_sizes(block) ==
                           std::vector<unsigned>(2, limited ? 2048 : 131072),
                       boost::test_tools::per_element());
        }
    }
}
