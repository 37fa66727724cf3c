// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/serial_line.h"

#include <utility> // before Asio, which forgets it

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/serial_port.hpp>
#include <boost/asio/write.hpp>
#include <sys/file.h>

namespace gr::movant::hardware {
namespace {

namespace asio = boost::asio;

class asio_line : public serial_line
{
public:
    asio_line(const std::string& device, int baud)
    {
        try {
            d_serial.open(device);
            d_serial.set_option(asio::serial_port::baud_rate(baud));
            d_serial.set_option(asio::serial_port::flow_control());
            d_serial.set_option(asio::serial_port::stop_bits());
        } catch (const boost::system::system_error& error) {
            throw std::runtime_error("cannot open the port (" + error.code().message() +
                                     ")");
        }
        if (flock(d_serial.native_handle(), LOCK_EX | LOCK_NB) != 0)
            throw std::runtime_error("the port is in use by another program or stage");
    }

    void write(const std::string& bytes) override
    {
        const auto start = [&](auto done) {
            asio::async_write(d_serial, asio::buffer(bytes), done);
        };
        if (run(start, std::chrono::seconds(1)) != bytes.size())
            throw std::runtime_error("the port takes no more data");
    }

    std::vector<std::string> read_lines() override
    {
        constexpr std::size_t longest_line = 512;
        std::array<char, 4096> bytes{};
        const auto start = [&](auto done) {
            d_serial.async_read_some(asio::buffer(bytes), done);
        };
        std::vector<std::string> lines;
        for (char c : std::string_view(bytes.data(), run(start, {}))) {
            if (c != '\n' && c != '\r' && d_partial.size() < longest_line)
                d_partial += c >= ' ' && c <= '~' ? c : '?';
            else if (c == '\n' && !d_partial.empty())
                lines.push_back(std::exchange(d_partial, ""));
        }
        return lines;
    }

    void unlock() noexcept override { flock(d_serial.native_handle(), LOCK_UN); }

private:
    //! Starts one operation, and gives it \p patience to end. Returns the bytes moved.
    template <typename Start>
    std::size_t run(const Start& start, std::chrono::milliseconds timeout)
    {
        boost::system::error_code failure;
        std::size_t moved = 0;
        start([&](const boost::system::error_code& error, std::size_t count) {
            failure = error;
            moved = count;
        });
        d_context.restart();
        d_context.poll();
        d_context.run_for(timeout);
        d_serial.cancel();
        d_context.restart();
        d_context.run();
        if (failure && failure != asio::error::operation_aborted)
            throw std::runtime_error("the port was lost (" + failure.message() + ")");
        return moved;
    }

    asio::io_context d_context;
    asio::serial_port d_serial{ d_context };
    std::string d_partial;
};

} // namespace

std::unique_ptr<serial_line> open_serial_line(const std::string& device, int baud)
{
    return std::make_unique<asio_line>(device, baud);
}

} // namespace gr::movant::hardware
