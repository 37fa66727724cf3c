// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/csi_store.h"
#include "dsp/downlink/packet_codec.h"

namespace gr::movant {

//! The bytes that a user has waiting.
struct byte_queue {
    const std::uint8_t* bytes;
    int count;
};

//! The whole transmitter, from bytes and reports to frames.
class packet_transmitter
{
public:
    //! \param power The sum over the antennas of their samples' mean square.
    packet_transmitter(downlink_format& format,
                       double sample_rate_hz,
                       const packet_format& packets,
                       regularization kind,
                       double power);

    //! These hold from the next frame on.
    void set_power(double power);
    void set_kind(regularization kind)
    {
        d_kind = kind;
        design_beams({});
    }

    //! As csi_store::enter().
    bool report(int user, unsigned number, complex_matrix channel)
    {
        return d_reports.enter(user, number, std::move(channel), d_frame);
    }
    void forget_reports()
    {
        d_reports.forget(d_frame);
        design_beams({});
    }

    //! After an unknown number of bytes was lost ahead of the queues.
    void forget_offsets()
    {
        for (user_state& each : d_streams)
            each.offset.reset();
    }

    //! Writes a frame to each antenna, and moves the queues past what it took.
    void send(std::vector<byte_queue>& queues, gr_complex* const* antennas);

private:
    struct user_state {
        packet_codec codec;
        volk::vector<gr_complex> cells;
        volk::vector<gr_complex> bins;
        std::optional<std::uint64_t> offset = 0;
        std::uint16_t sequence = 0;
    };

    std::vector<int> choose_users(const std::vector<byte_queue>& queues) const;
    void design_beams(std::vector<int> users);
    void write_training(gr_complex* const* antennas);
    void write_slot(int slot, gr_complex* const* antennas);
    void write_packet(int first_slot,
                      std::vector<byte_queue>& queues,
                      gr_complex* const* antennas);

    downlink_format& d_format;
    regularization d_kind;
    double d_power = 0;
    const std::int64_t d_frames_between_designs;
    const volk::vector<gr_complex> d_first_round;
    matrix<float> d_amplitudes; //!< Steps x antennas.
    csi_store d_reports;
    ofdm_modulator d_modulator;
    std::vector<user_state> d_streams;
    std::vector<int> d_chosen; //!< The users for whom the beams were designed.
    std::vector<int> d_served; //!< Those of them that got one.
    std::vector<const gr_complex*> d_from;
    std::vector<gr_complex*> d_to;
    std::int64_t d_frame = 0;
    std::int64_t d_designed_frame = 0;
    std::uint64_t d_designed_revision = 0;
};

} // namespace gr::movant
