// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer target for the parsers. MOVANT_FUZZ names one: scenario, scan, rays or grbl.
#include "hardware/grbl/machine.h"
#include <gnuradio/movant/channel.h>
#include <gnuradio/movant/fit.h>
#include <gnuradio/movant/rays.h>

#include <cstdlib>
#include <sstream>
#include <sys/mman.h>
#include <unistd.h>

using namespace gr::movant;

namespace {

void require(bool holds)
{
    if (!holds)
        std::abort();
}

void parse(const std::string& parser, const std::string& file, const std::string& content)
{
    if (parser == "scenario") {
        const scenario scenario = load_scenario(file);
        require(downlink_matrix(scenario, scenario.array.positions_m).allFinite() &&
                std::isfinite(bound_db(scenario)));
    } else if (parser == "scan") {
        const scan samples = load_scan(file, 1e9);
        require(samples.values.allFinite() && samples.positions_m.allFinite());
    } else if (parser == "rays") {
        require(!users_from_rays(load_rays(file), 1e9, { "+y+z+x", true }).empty());
    } else {
        hardware::grbl::replies heard;
        const std::vector<hardware::grbl::motor> motors{ { 0, 0, 0, 1, 0 },
                                                         { 0, 1, 2, 1, 0 } };
        const hardware::grbl::machine machine{ motors, heard };
        std::istringstream lines(content);
        for (std::string line; std::getline(lines, line);) {
            heard.take(line);
            require(machine.count_mm().allFinite() && machine.home_mm().allFinite());
        }
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size)
{
    static const int file = memfd_create("input", 0);
    static const char* parser = std::getenv("MOVANT_FUZZ");
    require(parser && ftruncate(file, 0) == 0 &&
            pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
    try {
        parse(parser, "/proc/self/fd/" + std::to_string(file), std::string(data, size));
    } catch (const std::invalid_argument&) { // the one way to refuse input
    }
    return 0;
}
