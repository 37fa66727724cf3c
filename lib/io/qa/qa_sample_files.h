// SPDX-License-Identifier: GPL-3.0-or-later
// Files for the tests of the readers, and checks of what those refuse.
#pragma once

#include <gnuradio/movant/types.h>

#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <fstream>
#include <functional>
#include <regex.h>

namespace gr::movant::qa {

//! A fixture: a temporary folder that lasts for one test.
class sample_files
{
public:
    sample_files() { BOOST_REQUIRE(mkdtemp(d_folder.data())); }
    ~sample_files()
    {
        std::error_code ignored;
        std::filesystem::remove_all(d_folder, ignored);
    }

    //! Returns the file's path.
    std::string write(const std::string& name, const std::string& content) const
    {
        std::string path = d_folder + "/" + name;
        std::ofstream(path, std::ios::binary) << content;
        return path;
    }

    //! Replaces every \p old, of which there must be one.
    static std::string
    replaced(std::string text, const std::string& old, const std::string& with)
    {
        std::size_t at = text.find(old);
        BOOST_REQUIRE_MESSAGE(at != std::string::npos, "no " << old << " in " << text);
        for (; at != std::string::npos; at = text.find(old, at + with.size()))
            text.replace(at, old.size(), with);
        return text;
    }

    //! \p pattern is a POSIX regular expression, since std::regex takes long to compile.
    static void check_refused(const std::string& pattern,
                              const std::function<void()>& read)
    {
        std::string message = "nothing was refused";
        try {
            read();
        } catch (const std::invalid_argument& error) {
            message = error.what();
        }
        regex_t compiled;
        BOOST_REQUIRE(regcomp(&compiled, pattern.c_str(), REG_EXTENDED) == 0);
        BOOST_CHECK_MESSAGE(regexec(&compiled, message.c_str(), 0, nullptr, 0) == 0,
                            "expected " << pattern << ", but: " << message);
        regfree(&compiled);
    }

    static void check_close(complex actual, complex expected, double relative = 1e-12)
    {
        BOOST_CHECK_MESSAGE(std::abs(actual - expected) <= relative * std::abs(expected),
                            actual << " is not " << expected);
    }

private:
    std::string d_folder = std::filesystem::temp_directory_path() / "movant-XXXXXX";
};

//! A mistake in a good file, and the pattern of its message.
struct mistake {
    std::string old, with, message;
};

} // namespace gr::movant::qa
