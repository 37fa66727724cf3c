// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/precoding/transceiver_block.h"
#include <gnuradio/movant/combiner.h>

namespace gr::movant {
namespace {

//! The receiver of the users from \p first to \p last.
link_end receiving_end(const radio_link& given, int first, int last)
{
    const radio_link::user_end from = given.users[first], to = given.users[last];
    const int rows = to.first_row + to.rows - from.first_row,
              streams = to.first_stream + to.streams - from.first_stream;
    return { given.direction == link::uplink ? given.antennas : rows,
             streams,
             [=](const radio_link& ends,
                 const complex_matrix& channel,
                 const beams& designed) -> complex_matrix {
                 if (ends.direction == link::uplink)
                     return designed.weights.middleCols(from.first_stream, streams)
                         .transpose();
                 complex_matrix all = complex_matrix::Zero(streams, rows);
                 for (int k = first; k <= last; ++k) {
                     const radio_link::user_end& user = ends.users[k];
                     all.block(user.first_stream - from.first_stream,
                               user.first_row - from.first_row,
                               user.streams,
                               user.rows) =
                         ends.combiner(k, channel, designed.weights).transpose();
                 }
                 return all;
             } };
}

class combiner_impl : public transceiver_block<combiner>
{
public:
    combiner_impl(const scenario& scenario,
                  const options& options,
                  const link_end& end,
                  bool vector_input,
                  bool vector_output)
        : gr::sync_block("combiner",
                         channel_ports(end.inputs, vector_input),
                         channel_ports(end.outputs, vector_output)),
          transceiver_block(scenario, options, end, vector_input, vector_output)
    {
    }
};

} // namespace

combiner::sptr combiner::make(const scenario& given,
                              const options& options,
                              bool vector_input,
                              bool vector_output,
                              std::optional<int> user)
{
    const scenario scenario = completed(given);
    const int last = static_cast<int>(scenario.users.size()) - 1;
    require_within("user", user.value_or(0), 0, last);
    return gnuradio::make_block_sptr<combiner_impl>(
        scenario,
        options,
        receiving_end({ scenario, scenario.users, options.link },
                      user.value_or(0),
                      user.value_or(last)),
        vector_input,
        vector_output);
}

} // namespace gr::movant
