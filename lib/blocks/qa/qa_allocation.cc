// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/movant/analog_beamformer.h>
#include <gnuradio/movant/channel_emulator.h>
#include <gnuradio/movant/combiner.h>
#include <gnuradio/movant/link_meter.h>
#include <gnuradio/movant/zf_precoder.h>

#include <boost/test/unit_test.hpp>

namespace {
thread_local long allocations = 0;
}

#ifdef MOVANT_SANITIZE
extern "C" __attribute__((visibility("default"))) void
__sanitizer_malloc_hook(const volatile void*, std::size_t)
{
    ++allocations;
}
#else
extern "C" void* __libc_malloc(std::size_t);
extern "C" __attribute__((visibility("default"))) void* malloc(std::size_t size)
{
    ++allocations;
    return __libc_malloc(size);
}
#endif

using namespace gr::movant;

namespace {

//! Calls work() as the scheduler would, but on this thread.
long allocations_in_work(const std::shared_ptr<gr::sync_block>& block)
{
    const auto inputs = block->input_signature(), outputs = block->output_signature();
    const auto detail =
        gr::make_block_detail(inputs->min_streams(), outputs->min_streams());
    gr_vector_const_void_star in;
    gr_vector_void_star out;
    for (int port = 0; port < detail->ninputs(); ++port) {
        const auto buffer =
            gr::make_buffer(4096, inputs->sizeof_stream_item(port), 1, 1, block, block);
        detail->set_input(port, gr::buffer_add_reader(buffer, 0, block));
        in.push_back(buffer->write_pointer());
    }
    for (int port = 0; port < detail->noutputs(); ++port) {
        detail->set_output(
            port,
            gr::make_buffer(4096, outputs->sizeof_stream_item(port), 1, 1, block, block));
        out.push_back(detail->output(port)->write_pointer());
    }
    block->set_detail(detail);
    block->work(1001, in, out); // VOLK picks its kernels at their first use
    const long before = allocations;
    block->work(1001, in, out);
    return allocations - before;
}

} // namespace

BOOST_AUTO_TEST_CASE(work_allocates_nothing_between_changes)
{
    scenario scenario;
    scenario.carrier_hz = 30e9;
    scenario.array.subarrays = 7;
    scenario.array.region_m = { 0.3, 0.3 };
    scenario.user_distribution = { 3, -15, interval{ 5, 50 }, {} };

    const long before = allocations;
    completed(scenario);
    BOOST_TEST(allocations > before, "the counter must see the library's allocations");

    for (bool vector : { false, true }) {
        BOOST_TEST(allocations_in_work(zf_precoder::make(scenario, vector, vector)) == 0);
        BOOST_TEST(allocations_in_work(combiner::make(scenario, {}, vector, vector)) ==
                   0);
        BOOST_TEST(allocations_in_work(analog_beamformer::make(scenario, 0, vector)) ==
                   0);
        emulator_options options;
        options.vector_input = options.vector_output = vector;
        options.sample_rate_hz = 1e8;
        for (bool wideband : { false, true }) {
            options.wideband = wideband;
            BOOST_TEST(allocations_in_work(channel_emulator::make(scenario, options)) ==
                       0);
        }
        BOOST_TEST(allocations_in_work(link_meter::make(scenario, 10000, vector)) == 0);
    }
}
