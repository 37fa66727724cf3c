// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/qa/qa_sample_files.h"
#include <gnuradio/movant/scan.h>

using namespace gr::movant;

//! In both samples, the real part of each S-parameter at 28 GHz is its name.
struct touchstone_samples : qa::sample_files {
    const std::string options = "# GHz S RI R 50\n",
                      at_carrier = "28 11 0 21 1 12 0 22 0\n";
    const std::string version_1 = options + "27 0 0 0 0 0 0 0 0\n" + at_carrier;
    const std::string version_2 = "[Version] 2.0\n"
                                  "# GHz S RI R 50\n"
                                  "[Number of Ports] 2\n"
                                  "[Two-Port Data Order] 12_21\n"
                                  "[Number of Frequencies] 1\n"
                                  "[Network Data]\n"
                                  "28 11 0 12 0 21 1 22 0\n"
                                  "[End]\n";

    //! As the one point of a scan.
    complex read(const std::string& content,
                 const std::string& name = "p.s2p",
                 const std::string& parameter = "") const
    {
        write(name, content);
        const scan point = load_scan(
            write("scan.csv", "x_mm,y_mm,file\n1,2," + name), 28e9, { parameter });
        BOOST_REQUIRE(point.values.size() == 1);
        return point.values[0];
    }

    void check_mistakes(const std::string& good,
                        const std::vector<qa::mistake>& mistakes) const
    {
        for (const qa::mistake& each : mistakes)
            check_refused("scan.csv:2: .*p.s2p:" + each.message,
                          [&] { read(replaced(good, each.old, each.with)); });
    }
};

BOOST_FIXTURE_TEST_SUITE(touchstone_files, touchstone_samples)

BOOST_AUTO_TEST_CASE(what_analysers_and_editors_add_is_passed_over)
{
    const std::string last_noise = "28 1.6 0.3 25 0.4\n",
                      noise = "27 1.5 0.3 20 0.4\n" + last_noise;
    const std::string information =
        "[Begin Information]\n[Anything] 1\n[End Information]\n[Network";
    std::string upper = version_2, utf16 = "\xFF\xFE";
    for (char& letter : upper)
        letter = std::toupper(letter);
    for (const char letter : version_1)
        utf16 += { letter, '\0' };
    const std::string contents[] = {
        version_1 + at_carrier + noise,
        replaced(version_1, "50", "(50+5j)") + last_noise,
        replaced(version_1, options, "  #ri r 75.0 ghz s ! any order\n"),
        replaced(replaced(version_1, "\n28", "\n\n!28 9 9\n" + options + " 28"),
                 " 12",
                 "\n 12"),
        replaced(version_1, "11 0", "nan -inf") + "\x1a",
        "#\n28 1 0 21.02379604162864 2.726310993906266 1 0 1 0",
        version_1 + "! caf\xe9",
        "\xEF\xBB\xBF" + version_1,
        utf16,
        replaced(version_1, "\n", "\r\n"),
        replaced(version_1, "\n", "\r"),
        replaced(replaced(upper, "2.0", "2.1"), " 0 ", " 0\n"),
        replaced(replaced(version_2, "[End]", "[Noise Data]\n" + noise + "[End]"),
                 "[Network",
                 information),
    };
    for (const std::string& content : contents) {
        BOOST_TEST_INFO_SCOPE(content);
        check_close(read(content), { 21, 1 });
    }
}

BOOST_AUTO_TEST_CASE(a_bad_file_names_its_line_and_that_of_the_list)
{
    check_mistakes(version_1,
                   {
                       { " S ", " Z ", "1: holds Z-parameters" },
                       { "GHz", "GHz MHz", "1: .*'MHz'" },
                       { options, "", "1: expected a Touchstone option line" },
                       { "\n28", "\n# MHz\n28", "3: .*second option line" },
                       { " 22 0", "", "3: .*9 numbers.*are 7" },
                       { "27 0 0", "27", "3: .*9 numbers" },
                       { "21 1", "21,5 1", "3: .*'21,5'.*decimal points" },
                       { "21 1", "9.91e37 1", "3: .*too large" },
                       { "28", "28.1", " .*nearest frequency_hz is 2.81e" },
                       { "27", "28", " has the carrier 2 times" },
                       { version_1, options, "1: has no data" },
                   });
    check_mistakes(replaced(version_1, "RI", "MA"),
                   { { "21", "-21", "3: .*negative magnitude" } });
    check_mistakes(
        version_2,
        {
            { "[Two-Port Data Order] 12_21\n", "", "5: needs .Two-Port" },
            { "cies] 1", "cies] 2", "8: .*is 2, but the data have 1" },
            { "[Network", "[Mixed-Mode Order] D1,2 C1,2\n[Network", "6: .*mixed-mode" },
            { "[Network", "[Sparse]\n[Network", "6: .*Sparse" },
            { "2.0", "3.0", "1: .*2.0 or 2.1" },
            { "[End]\n", "[End]\n" + version_2, "9: .*after the data" },
        });
}

BOOST_AUTO_TEST_CASE(a_parameter_must_be_well_spelt_and_measured)
{
    check_refused("no port 2.*S11", [&] { read("# RI\n28 1 0\n", "p.s1p"); });
    check_refused("S21 is 0 in every file",
                  [&] { read(replaced(version_1, "21 1", "0 0")); });
    for (const char* parameter : { "21", "S2", "S211", "S20", "Y21", "S," })
        check_refused("parameter: is", [&] { read(version_1, "p.s2p", parameter); });
}

BOOST_AUTO_TEST_SUITE_END()
