// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/column_units.h"
#include "io/qa/qa_sample_files.h"
#include "io/table.h"
#include <gnuradio/movant/scan.h>

#include <sstream>
#include <tuple>

using namespace gr::movant;

BOOST_FIXTURE_TEST_SUITE(csv_tables, qa::sample_files)

BOOST_AUTO_TEST_CASE(bad_files_name_the_cause_and_the_line)
{
    const std::string good = "x_mm,y_mm,real,imag\n1.5,2,0,-0.1\n3,4,10,0\n";
    const std::vector<qa::mistake> mistakes{
        { "x_mm", "x", ":1: .*x_mm or x_m" },
        { "imag", "im", ":1: .*imag" },
        { "real", "x_m", ":1: .*both" },
        { "10", "inf", ":3: real" },
        { "1.5", "#DIV/0!", ":2: x_mm.*#DIV" },
        { "1.5", "#####", ":2: x_mm" },
        { "3,4", "3,", ":3: y_mm.*nothing" },
        { "1.5", "1,5", ":2: .*semicolons" },
        { "10", "\"1,000\"", ":3: .*comma" },
        { "10", "\"10", ":3: .*quote" },
        { "real,imag\n1.5,2,0", "magnitude,phase_deg\n1.5,2,-3", ":2: .*magnitude_db" },
        { good,
          "x_m,y_m,real,imag,frequency_hz\n0,0,1,1,28\n",
          "nearest frequency_hz is 28" },
        { good, "x_m,y_m,real,imag,format\n0,0,1,1,2\n", "newer" },
        { good, "", "no header" },
    };
    for (const qa::mistake& each : mistakes)
        check_refused("bad.csv.*" + each.message, [&] {
            load_scan(write("bad.csv", replaced(good, each.old, each.with)), 28e9);
        });
}

BOOST_AUTO_TEST_CASE(units_may_be_in_the_header_or_under_it)
{
    const std::tuple<const char*, double, double> headers[] = {
        { "x,y,magnitude,phase,frequency\nmm,mm,dB,deg,GHz", 1, 1 },
        { "X,Y,Magnitude,Phase,Freq\n\n[cm],[cm],[dBm],[\u00B0],[MHz]", 0.1, 1e3 },
        { "# x, y, magnitude, phase, f\n# \u00B5m, um, dB, degrees, Hz", 1e3, 1e9 },
        { "x_mm,y_mm,magnitude,phase_deg,frequency_khz\n(mm),,dB,-,kHz", 1, 1e6 },
        { "x (mm),-5,5\nx (in),y [inch],Magnitude(dB),phase/deg,freq_GHz", 1 / 25.4, 1 },
    };
    const double rows[][5] = { { 1.5, 2, -20, -90, 28 },
                               { 1.5, 2, 0, 0, 29 },
                               { 3, 4, 20, 0, 28 } };
    for (const auto& [header, per_mm, per_ghz] : headers) {
        BOOST_TEST_INFO_SCOPE(header);
        std::ostringstream content;
        content.precision(17);
        content << header;
        for (const auto& [x_mm, y_mm, level_db, phase_deg, ghz] : rows)
            content << '\n'
                    << x_mm * per_mm << ',' << y_mm * per_mm << ',' << level_db << ','
                    << phase_deg << ',' << ghz * per_ghz;
        const scan read = load_scan(write("scan.csv", content.str()), 28e9);
        BOOST_REQUIRE(read.values.size() == 2);
        check_close(read.positions_m(0, 0), 0.0015);
        check_close(read.positions_m(0, 1), 0.002);
        check_close(read.positions_m(1, 0), 0.003);
        check_close(read.positions_m(1, 1), 0.004);
        check_close(read.values[0], { 0, -0.1 });
        check_close(read.values[1], 10);
        BOOST_CHECK(read.skipped == 0);
    }
}

BOOST_AUTO_TEST_CASE(units_are_never_guessed)
{
    const std::pair<const char*, const char*> files[] = {
        { "'m' under x_mm", "x_mm,y_mm,real,imag\nm,m,,\n1,2,3,4" },
        { "'feet' under y_m", "x_m,y_m,real,imag\nm,feet,V,V\n1,2,3,4" },
        { "under magnitude_db", "x,y,magnitude_db,phase\nm,m,lin,deg\n1,2,3,4" },
        { "no column real or magnitude", "x,y,magnitude,phase\nm,m,mW,deg\n1,2,3,4" },
        { "'db.v.' under magnitude", "x,y,magnitude,phase\nm,m,dB(V),deg\n1,2,3,4" },
        { ":4: real", "x,y,real,imag\nm,m\n1,2,3,4\n1,2,three,4" },
        { "several frequencies", "x_m,y_m,real,imag,frequency\n1,2,3,4,28\n1,2,3,4,29" },
    };
    for (const auto& file : files)
        check_refused(file.first,
                      [&] { load_scan(write("scan.csv", file.second), 28e9); });
}

BOOST_AUTO_TEST_CASE(a_unit_becomes_the_end_of_its_columns_name)
{
    for (const char* name : { "x_(mm)", "x[mm]", "x/mm", "x_millimetres" })
        BOOST_CHECK_EQUAL(io::with_plain_unit(name), "x_mm");
    BOOST_CHECK_EQUAL(io::with_plain_unit("real_(v)"), "real");
    BOOST_CHECK_EQUAL(io::with_plain_unit("user_v"), "user_v");
    BOOST_CHECK(io::with_unit("x", "[cm]") == "x_cm");
    BOOST_CHECK(!io::with_unit("x_mm", "cm"));
}

BOOST_AUTO_TEST_CASE(columns_of_numbers_come_back_exactly_and_count_rows_as_lines)
{
    const std::vector<double> exact{ 0.1 + 0.2, -5e-324, 1.7e308 };
    io::table rows = io::table::of_columns(
        "arrays",
        { { "a", exact }, { "b", { 1, NAN, 2.5 } }, { "c", { 1, 2, HUGE_VAL } } });
    BOOST_CHECK(rows.numbers("a") == exact);
    BOOST_CHECK(std::isnan(rows.numbers("b", true)[1]));
    BOOST_CHECK_EQUAL(rows.texts("b")[2], "2.5");
    check_refused("^arrays:2: b: .*'nan'", [&] { rows.numbers("b"); });
    check_refused("^arrays:3: c: .*'inf'", [&] { rows.numbers("c", true); });
    rows.keep({ 0, 2 });
    check_refused("^arrays:3: b: is 2.5", [&] { rows.whole_numbers("b"); });
    check_refused("a and b must be equally long", [&] {
        io::table::of_columns("arrays", { { "a", exact }, { "b", { 1 } } });
    });
}

BOOST_AUTO_TEST_SUITE_END()
