// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/stage_record.h"
#include "core/base/check.h"
#include "io/scenario_reader.h"

#include <cstdio>
#include <iomanip>
#include <sys/stat.h>
#include <unistd.h>

namespace gr::movant::hardware::grbl {
namespace {

namespace fs = std::filesystem;

fs::path folder()
{
    const char *state = std::getenv("XDG_STATE_HOME"), *home = std::getenv("HOME");
    return (state && *state ? fs::path(state)
                            : fs::path(home ? home : "/") / ".local/state") /
           "gr-movant/stages";
}

//! A pseudo-terminal's name is soon reused, so its record also bears its creation time.
std::string pty_suffix(const std::string& device)
{
    struct stat node {
    };
    if (device.rfind("/dev/pts/", 0) != 0 || stat(device.c_str(), &node) != 0)
        return "";
    return text("pty.", node.st_ctim.tv_sec, '.', node.st_ctim.tv_nsec);
}

std::string file_name(const std::string& device)
{
    std::string name;
    for (unsigned char c : device)
        name += std::isalnum(c) || c == '-' || c == '.' ? std::string(1, c)
                : c == '/'                              ? "_"
                                                        : text('%', std::hex, +c);
    return name;
}

std::string wiring_key_of(const wiring& wires)
{
    std::string wiring_key = pty_suffix(wires.device);
    for (const motor& each : wires.motors)
        wiring_key += text(wiring_key.empty() ? "" : " ",
                           each.subarray,
                           "xy"[each.axis],
                           each.sign < 0 ? '-' : '+',
                           axis_letters[each.machine_axis],
                           '@',
                           std::setprecision(10),
                           each.origin_mm);
    return wiring_key;
}

std::string as_list(const real_vector& values)
{
    std::string list;
    for (double value : values)
        list += text(list.empty() ? "" : ", ", std::fixed, std::setprecision(6), value);
    return "[" + list + "]";
}

real_vector read_list(const io::field& source)
{
    const std::vector<double> values = source.numbers(source.items().size());
    return real_vector::Map(values.data(), values.size());
}

//! Throws whatever the reader throws.
std::pair<std::string, stage_record> read_file(const fs::path& file)
{
    const io::document whole = io::read_yaml(file);
    const io::field record(whole);
    io::check_format(record, 1);
    const carriage_bounds bounds{ read_list(record.at("lowest_mm")),
                                  read_list(record.at("highest_mm")),
                                  read_list(record.at("offset_mm")) };
    const Eigen::Index motors = bounds.lowest_mm.size();
    if (motors == 0 || bounds.highest_mm.size() != motors ||
        (bounds.offset_mm.size() != motors && bounds.offset_mm.size() != 0))
        record.fail("its lists differ in length");
    return { record.at("frame").word(),
             { bounds, record.at("soft_limits_lifted").boolean() } };
}

} // namespace

stage_record_file::stage_record_file(const wiring& wires, std::optional<int> user)
    : d_motors(wires.motors.size()),
      d_wiring_key((user ? text("user ", *user, ' ') : "") + wiring_key_of(wires)),
      d_file(folder() / (file_name(wires.device + pty_suffix(wires.device)) + ".json"))
{
}

fs::path stage_record_file::newest_of_these_stages() const
{
    std::error_code ignored;
    fs::path newest = d_file;
    for (const auto& listed : fs::directory_iterator(d_file.parent_path(), ignored)) {
        const fs::path& other = listed.path();
        try {
            if (other.extension() == ".json" &&
                fs::last_write_time(other) > fs::last_write_time(newest, ignored) &&
                read_file(other).first == d_wiring_key)
                newest = other;
        } catch (const std::exception&) { // a damaged file may be anyone's
        }
    }
    return newest;
}

stage_record stage_record_file::read() const
{
    const fs::path file = newest_of_these_stages();
    if (std::error_code ignored; !fs::exists(file, ignored))
        return {};
    stage_record found{ carriage_bounds::anywhere(d_motors) };
    try {
        const auto [wiring_key, last] = read_file(file);
        const carriage_bounds& bounds = last.bounds.value();
        found.soft_limits_lifted = last.soft_limits_lifted;
        if (file == d_file && wiring_key == d_wiring_key &&
            bounds.lowest_mm.size() == d_motors)
            found.bounds = bounds;
        else if (bounds.is_point() && looks_restarted(bounds.lowest_mm))
            found.bounds.reset(); // it was parked, so this is as good as a first run
        else if (bounds.offset_mm.size() > 0 && looks_restarted(bounds.offset_mm))
            found.bounds->offset_mm.setZero(d_motors); // an unbroken count is still true
    } catch (const std::exception&) {                  // damaged, so nothing is known
    }
    return found;
}

void stage_record_file::write(const carriage_bounds& bounds,
                              bool soft_limits_lifted) const
{
    const std::string content = text("{\"format\": 1, \"frame\": \"",
                                     d_wiring_key,
                                     "\",\n \"lowest_mm\": ",
                                     as_list(bounds.lowest_mm),
                                     ",\n \"highest_mm\": ",
                                     as_list(bounds.highest_mm),
                                     ",\n \"offset_mm\": ",
                                     as_list(bounds.offset_mm),
                                     ",\n \"soft_limits_lifted\": ",
                                     std::boolalpha,
                                     soft_limits_lifted,
                                     "}\n");
    const std::string draft = d_file.string() + ".new";
    std::error_code ignored;
    fs::create_directories(d_file.parent_path(), ignored);
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(
        std::fopen(draft.c_str(), "w"), std::fclose);
    if (!file || std::fputs(content.c_str(), file.get()) < 0 ||
        std::fflush(file.get()) != 0 || fdatasync(fileno(file.get())) != 0 ||
        std::rename(draft.c_str(), d_file.c_str()) != 0)
        throw std::system_error(errno, std::generic_category(), d_file.string());
}

} // namespace gr::movant::hardware::grbl
