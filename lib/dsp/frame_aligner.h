// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_receiver.h"

namespace gr::movant {

//! One frame, as each user received it or did not.
struct aligned_frame {
    unsigned number;
    std::vector<std::optional<received_frame>> users;
};

/*!
 * Puts the frames of users with their own timing side by side, leaving no number out.
 *
 * A user has lost a frame once it has searched past the sample at which that was due in
 * its own stream. So the outcome does not depend on the order in which users are served.
 * While no user is locked, nothing tells whether frames are being sent, and none comes
 * out.
 */
class frame_aligner
{
public:
    frame_aligner(const frame_format& format, std::size_t users);

    bool has_room(std::size_t user) const;
    void add(std::size_t user, received_frame frame);

    //! None of the user's frames that are still to be added begins before \p start.
    void settle(std::size_t user, std::int64_t start) { d_users[user].settled = start; }

    //! The user's samples have stopped. Nobody waits for it until it adds a frame.
    void mark_stalled(std::size_t user) { d_users[user].stalled = true; }

    //! Whether another user's frame is waiting for this one.
    bool awaits(std::size_t user) const;

    //! Whether every user that still gets samples has searched more than \p frames frames
    //! in vain.
    bool all_unlocked_for(int frames) const;

    std::optional<aligned_frame> next();

private:
    struct user_queue {
        std::deque<received_frame> frames;
        std::int64_t settled = 0;
        std::int64_t due = 0;   //!< Where the next frame should begin.
        std::int64_t grace = 0; //!< How much of that assumes that it lost no samples.
        std::uint64_t last_output = 0;       //!< d_count after its last frame came out.
        std::optional<unsigned> last_number; //!< The number of that frame.
        bool stalled = false;

        std::int64_t lateness() const { return frames.front().start - due; }
    };

    int frames_ahead(const user_queue& user) const;
    bool continues_count(const user_queue& user) const;
    bool is_behind(const user_queue& user) const;
    std::optional<std::int64_t> horizon() const;
    bool undecided(const user_queue& user, std::int64_t horizon) const;
    void count_from_earliest(const std::vector<user_queue*>& present);
    void begin(const std::vector<user_queue*>& present);
    bool drop_out_of_sequence(const std::vector<user_queue*>& present);
    aligned_frame take(const std::vector<user_queue*>& present);

    const std::int64_t d_frame_samples; //!< In samples.
    const std::int64_t d_slack;         //!< How late a frame may be, in samples.
    const int d_max_skew; //!< How far users may be apart at first, in frames.
    const int d_max_gap;  //!< In frames. A wider jump is a new count.
    std::vector<user_queue> d_users;
    std::optional<unsigned> d_number; //!< Of the next frame.
    std::uint64_t d_count = 0;        //!< The frames that have come out.
};

} // namespace gr::movant
