// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_aligner.h"

#include <algorithm>

namespace gr::movant {
namespace {

constexpr int numbers = frame_format::numbers;
constexpr int max_skew_samples = 1 << 21; // a user holds twice as many at most
constexpr int max_gap_samples = 1 << 26;
constexpr int assumed_delay_frames = 2; // of a user that has never locked

//! How many frames \p to comes after \p from, modulo the count of numbers.
int frames_between(unsigned from, unsigned to)
{
    return int((to - from + numbers / 2) % numbers) - numbers / 2;
}

} // namespace

frame_aligner::frame_aligner(const frame_format& format, std::size_t users)
    : d_frame_samples(format.frame_samples()),
      d_slack(format.preamble_samples() / 2),
      d_max_skew(std::clamp(max_skew_samples / format.frame_samples(), 4, 64)),
      d_max_gap(
          std::clamp(max_gap_samples / format.frame_samples(), d_max_skew, numbers / 4)),
      d_users(users)
{
}

bool frame_aligner::has_room(std::size_t user) const
{
    return int(d_users[user].frames.size()) < 2 * d_max_skew;
}

void frame_aligner::add(std::size_t user, received_frame frame)
{
    if (!d_number || frames_between(frame.number, *d_number) <= d_max_skew)
        d_users[user].stalled = false;
    d_users[user].frames.push_back(std::move(frame));
}

//! By how many frames the user's first is ahead of the next to come out.
int frame_aligner::frames_ahead(const user_queue& user) const
{
    return frames_between(d_number.value_or(0), user.frames.front().number);
}

bool frame_aligner::continues_count(const user_queue& user) const
{
    return frames_ahead(user) >= 0 &&
           frames_ahead(user) <= d_max_gap + user.lateness() / d_frame_samples;
}

//! Whether its first frame has already come out as lost, as its delay was not known.
bool frame_aligner::is_behind(const user_queue& user) const
{
    const bool remembers = user.last_number && d_count - user.last_output < numbers / 4;
    return frames_ahead(user) < 0 && frames_ahead(user) >= -d_max_gap &&
           (!remembers ||
            frames_between(*user.last_number, user.frames.front().number) > 0);
}

//! Frames up to this lateness decide what comes next. None if no frame is there.
std::optional<std::int64_t> frame_aligner::horizon() const
{
    const user_queue* earliest = nullptr;
    for (const user_queue& user : d_users)
        if (!user.frames.empty() && (!earliest || user.lateness() < earliest->lateness()))
            earliest = &user;
    if (!earliest)
        return std::nullopt;
    if (!d_number)
        return earliest->lateness() + d_max_skew * d_frame_samples;
    // Others may have the frames that it lost with its samples.
    const int skipped = std::clamp(frames_ahead(*earliest), 0, d_max_skew);
    return std::max(earliest->lateness(), skipped * d_frame_samples) + d_slack;
}

bool frame_aligner::undecided(const user_queue& user, std::int64_t horizon) const
{
    return user.frames.empty() && !user.stalled && user.settled - user.due <= horizon;
}

bool frame_aligner::awaits(std::size_t user) const
{
    const auto limit = horizon();
    return limit && undecided(d_users[user], *limit);
}

bool frame_aligner::all_unlocked_for(int frames) const
{
    bool searched = false;
    for (const user_queue& user : d_users) {
        const bool unlocked = user.settled - user.due > frames * d_frame_samples;
        if (!user.frames.empty() || !(unlocked || user.stalled))
            return false;
        searched = searched || unlocked;
    }
    return searched;
}

void frame_aligner::count_from_earliest(const std::vector<user_queue*>& present)
{
    d_number = present.front()->frames.front().number;
    for (const user_queue* user : present)
        if (frames_ahead(*user) < 0)
            d_number = user->frames.front().number;
    for (user_queue& user : d_users)
        user.last_number.reset();
}

void frame_aligner::begin(const std::vector<user_queue*>& present)
{
    count_from_earliest(present);
    const auto due = [&](const user_queue& user) {
        return user.frames.front().start -
               std::min(frames_ahead(user), d_max_skew) * d_frame_samples;
    };
    const user_queue& first =
        **std::find_if(present.begin(), present.end(), [&](const user_queue* u) {
            return frames_ahead(*u) == 0;
        });
    for (user_queue& user : d_users)
        user.due = due(first) + assumed_delay_frames * d_frame_samples;
    for (user_queue* user : present)
        user->due = due(*user);
}

//! Deals with frames that do not continue the count, and says whether there were any.
bool frame_aligner::drop_out_of_sequence(const std::vector<user_queue*>& present)
{
    bool goes_on = false, jumps = false;
    std::vector<user_queue*> out_of_sequence;
    for (user_queue* user : present) {
        if (continues_count(*user)) {
            goes_on = true;
            continue;
        }
        out_of_sequence.push_back(user);
        jumps = jumps || !is_behind(*user);
    }
    if (jumps && !goes_on) { // the transmitter has restarted
        count_from_earliest(present);
        return true;
    }
    for (user_queue* user : out_of_sequence) {
        if (is_behind(*user))
            user->due =
                user->frames.front().start - frames_ahead(*user) * d_frame_samples;
        user->frames.pop_front();
    }
    return !out_of_sequence.empty();
}

aligned_frame frame_aligner::take(const std::vector<user_queue*>& present)
{
    // A pause moves the others' frames as it moves those of the user that received last.
    // A gap may have been that user's alone, so they are waited for, within bounds.
    const user_queue* reference = nullptr;
    for (const user_queue* user : present)
        if (frames_ahead(*user) == 0 &&
            (!reference || user->last_output > reference->last_output))
            reference = user;
    const std::int64_t shift = reference ? reference->lateness() : 0;

    const unsigned number = d_number.value_or(0);
    aligned_frame frame{ number, {} };
    frame.users.resize(d_users.size());
    ++d_count;
    for (user_queue& user : d_users) {
        const std::int64_t grace = std::clamp<std::int64_t>(
            user.grace - shift, 0, d_max_skew / 2 * d_frame_samples);
        user.due += d_frame_samples + shift + grace - user.grace;
        user.grace = grace;
    }
    for (user_queue* user : present)
        if (frames_ahead(*user) == 0) {
            user->due = user->frames.front().start + d_frame_samples;
            user->grace = 0;
            user->last_output = d_count;
            user->last_number = number;
            frame.users[user - d_users.data()] = std::move(user->frames.front());
            user->frames.pop_front();
        }
    d_number = (number + 1) % numbers;
    return frame;
}

std::optional<aligned_frame> frame_aligner::next()
{
    while (const auto limit = horizon()) {
        std::vector<user_queue*> present;
        for (user_queue& user : d_users) {
            if (undecided(user, *limit))
                return std::nullopt;
            if (!user.frames.empty() && user.lateness() <= *limit)
                present.push_back(&user);
        }
        if (!d_number)
            begin(present);
        else if (!drop_out_of_sequence(present))
            return take(present);
    }
    return std::nullopt;
}

} // namespace gr::movant
