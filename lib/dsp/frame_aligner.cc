// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_aligner.h"

#include <algorithm>

namespace gr::movant {
namespace {

constexpr int numbers = frame_format::numbers;
constexpr int samples_in_reach = 1 << 21; // a user holds twice as many at most
constexpr int samples_in_longest_gap = 1 << 26;
constexpr int assumed_delay_frames = 2; // of a user that has never heard

//! How many frames \p to comes after \p from, the shorter way round.
int frames_between(unsigned from, unsigned to)
{
    return int((to - from + numbers / 2) % numbers) - numbers / 2;
}

} // namespace

frame_aligner::frame_aligner(const frame_format& format, std::size_t users)
    : d_frame(format.frame_samples()),
      d_slack(format.header_samples() / 2),
      d_reach(std::clamp(samples_in_reach / format.frame_samples(), 4, 64)),
      d_longest_gap(std::clamp(
          samples_in_longest_gap / format.frame_samples(), d_reach, numbers / 4)),
      d_users(users)
{
}

bool frame_aligner::has_room(std::size_t user) const
{
    return int(d_users[user].frames.size()) < 2 * d_reach;
}

void frame_aligner::add(std::size_t user, heard_frame frame)
{
    if (!d_number || frames_between(frame.number, *d_number) <= d_reach)
        d_users[user].excused = false;
    d_users[user].frames.push_back(std::move(frame));
}

//! By how many frames the user's first is ahead of the next to come out.
int frame_aligner::ahead(const lane& user) const
{
    return frames_between(d_number.value_or(0), user.frames.front().number);
}

bool frame_aligner::carries_on(const lane& user) const
{
    return ahead(user) >= 0 && ahead(user) <= d_longest_gap + user.lateness() / d_frame;
}

//! Whether its first frame has already come out as lost, as its delay was not known.
bool frame_aligner::trails(const lane& user) const
{
    const bool remembers = user.last && d_count - user.served < numbers / 4;
    return ahead(user) < 0 && ahead(user) >= -d_longest_gap &&
           (!remembers || frames_between(*user.last, user.frames.front().number) > 0);
}

//! Frames up to this lateness have a say in what comes next. None if no frame is there.
std::optional<std::int64_t> frame_aligner::horizon() const
{
    const lane* earliest = nullptr;
    for (const lane& user : d_users)
        if (!user.frames.empty() && (!earliest || user.lateness() < earliest->lateness()))
            earliest = &user;
    if (!earliest)
        return std::nullopt;
    if (!d_number)
        return earliest->lateness() + d_reach * d_frame;
    // Others may have the frames that it lost with its samples.
    const int skipped = std::clamp(ahead(*earliest), 0, d_reach);
    return std::max(earliest->lateness(), skipped * d_frame) + d_slack;
}

bool frame_aligner::undecided(const lane& user, std::int64_t horizon) const
{
    return user.frames.empty() && !user.excused && user.settled - user.due <= horizon;
}

bool frame_aligner::awaits(std::size_t user) const
{
    const auto limit = horizon();
    return limit && undecided(d_users[user], *limit);
}

bool frame_aligner::all_deaf_for(int frames) const
{
    bool searched = false;
    for (const lane& user : d_users) {
        const bool deaf = user.settled - user.due > frames * d_frame;
        if (!user.frames.empty() || !(deaf || user.excused))
            return false;
        searched = searched || deaf;
    }
    return searched;
}

void frame_aligner::count_from_earliest(const std::vector<lane*>& present)
{
    d_number = present.front()->frames.front().number;
    for (const lane* user : present)
        if (ahead(*user) < 0)
            d_number = user->frames.front().number;
    for (lane& user : d_users)
        user.last.reset();
}

void frame_aligner::begin(const std::vector<lane*>& present)
{
    count_from_earliest(present);
    const auto due = [&](const lane& user) {
        return user.frames.front().place - std::min(ahead(user), d_reach) * d_frame;
    };
    const lane& first = **std::find_if(
        present.begin(), present.end(), [&](const lane* u) { return ahead(*u) == 0; });
    for (lane& user : d_users)
        user.due = due(first) + assumed_delay_frames * d_frame;
    for (lane* user : present)
        user->due = due(*user);
}

//! Deals with frames that do not carry the count on, and says whether there were any.
bool frame_aligner::drop_strays(const std::vector<lane*>& present)
{
    bool goes_on = false, jumps = false;
    std::vector<lane*> strays;
    for (lane* user : present) {
        if (carries_on(*user)) {
            goes_on = true;
            continue;
        }
        strays.push_back(user);
        jumps = jumps || !trails(*user);
    }
    if (jumps && !goes_on) { // the transmitter has started anew
        count_from_earliest(present);
        return true;
    }
    for (lane* user : strays) {
        if (trails(*user))
            user->due = user->frames.front().place - ahead(*user) * d_frame;
        user->frames.pop_front();
    }
    return !strays.empty();
}

aligned_frame frame_aligner::take(const std::vector<lane*>& present)
{
    // A pause moves the others' frames as it moves those of the user that heard last. A
    // gap may have been that user's alone, so they are waited for, within bounds.
    const lane* guide = nullptr;
    for (const lane* user : present)
        if (ahead(*user) == 0 && (!guide || user->served > guide->served))
            guide = user;
    const std::int64_t shift = guide ? guide->lateness() : 0;

    const unsigned number = d_number.value_or(0);
    aligned_frame frame{ number, {} };
    frame.users.resize(d_users.size());
    ++d_count;
    for (lane& user : d_users) {
        const std::int64_t grace =
            std::clamp<std::int64_t>(user.grace - shift, 0, d_reach / 2 * d_frame);
        user.due += d_frame + shift + grace - user.grace;
        user.grace = grace;
    }
    for (lane* user : present)
        if (ahead(*user) == 0) {
            user->due = user->frames.front().place + d_frame;
            user->grace = 0;
            user->served = d_count;
            user->last = number;
            frame.users[user - d_users.data()] = std::move(user->frames.front());
            user->frames.pop_front();
        }
    d_number = (number + 1) % numbers;
    return frame;
}

std::optional<aligned_frame> frame_aligner::next()
{
    while (const auto limit = horizon()) {
        std::vector<lane*> present;
        for (lane& user : d_users) {
            if (undecided(user, *limit))
                return std::nullopt;
            if (!user.frames.empty() && user.lateness() <= *limit)
                present.push_back(&user);
        }
        if (!d_number)
            begin(present);
        else if (!drop_strays(present))
            return take(present);
    }
    return std::nullopt;
}

} // namespace gr::movant
