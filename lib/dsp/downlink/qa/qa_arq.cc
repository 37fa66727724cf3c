// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/arq.h"
#include "dsp/qa/qa_support.h"

namespace gr::movant::qa {

//! Frames of five packets of changing sizes. Packets are lost, and so are reports, which
//! come three frames late.
struct lossy_link {
    void begin(std::size_t size, int seed)
    {
        sent = random_bytes(size, seed);
        queue = { sent.data(), int(sent.size()) };
        sender = std::make_unique<send_window>(true);
        sender->acknowledge(receiver.state(), frame++);
        reports.clear();
        copy.clear();
    }

    void run(int frames, double loss)
    {
        std::bernoulli_distribution is_lost(loss);
        const packet_handler deliver = [&](const packet& fresh) {
            BOOST_REQUIRE_GT(fresh.length, 0);
            BOOST_REQUIRE_EQUAL(fresh.offset, copy.size());
            copy.insert(copy.end(), fresh.bytes, fresh.bytes + fresh.length);
        };
        for (const int end = frame + frames; frame < end; ++frame) {
            const int capacity = 70 + random() % 2400;
            for (int i = 0; i < 5; ++i)
                if (const packet cut = sender->next(queue, capacity, frame);
                    !is_lost(random))
                    receiver.add(cut, deliver);
            reports[frame] = receiver.state();
            if (const auto due = reports.extract(frame - 3); due && !is_lost(random))
                sender->acknowledge(due.mapped(), due.key());
        }
    }

    std::mt19937 random{ 1 };
    std::vector<std::uint8_t> sent, copy;
    byte_queue queue{};
    std::unique_ptr<send_window> sender;
    receive_window receiver;
    std::map<int, acknowledgement> reports;
    int frame = 0;
};

BOOST_FIXTURE_TEST_SUITE(arq, lossy_link)

BOOST_AUTO_TEST_CASE(each_byte_comes_once_and_only_lost_ones_are_sent_again)
{
    for (const double loss : { 0.0, 0.1, 0.5 }) {
        begin(1'000'000, 10 * loss);
        run(600, loss);
        BOOST_CHECK(copy == sent);
        BOOST_CHECK_EQUAL(sender->bytes_acknowledged(), sent.size());
        CHECK_NEAR(sender->bytes_sent * (1 - loss) / sent.size(), 1, loss / 5 + 1e-9);
        BOOST_CHECK(!sender->has_bytes(queue));
    }
}

BOOST_AUTO_TEST_CASE(a_deaf_receiver_fills_the_store_and_loses_nothing)
{
    begin(5'000'000, 0);
    run(800, 1);
    BOOST_CHECK_EQUAL(sent.size() - queue.count, send_window::max_stored);
    BOOST_CHECK(!sender->has_bytes(queue));
    run(900, 0);
    BOOST_CHECK(copy == sent);
}

BOOST_AUTO_TEST_CASE(a_new_receiver_goes_on_from_the_first_byte_that_was_not_acknowledged)
{
    begin(300'000, 0);
    run(30, 0.3);
    BOOST_REQUIRE_GT(receiver.state().received.size(), 1);
    receiver = {};
    reports.clear();
    copy.resize(sender->bytes_acknowledged());
    run(200, 0.3);
    BOOST_CHECK(copy == sent);
}

BOOST_AUTO_TEST_CASE(bytes_that_were_never_sent_cannot_be_acknowledged)
{
    begin(1000, 0);
    run(1, 0);
    acknowledgement told = receiver.state();
    told.received.push_back({ 1000, 1001 });
    BOOST_CHECK_THROW(sender->acknowledge(told, frame), std::invalid_argument);
    BOOST_CHECK_EQUAL(sender->bytes_acknowledged(), 0);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
