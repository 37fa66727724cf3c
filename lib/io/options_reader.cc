// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/options_reader.h"
#include "core/optimizer/problem/option_keys.h"
#include "io/record_reader.h"

namespace gr::movant::io {

std::vector<std::string> option_keys() { return key_names<options>(); }

options read_options(const field& source)
{
    read_context context;
    context.none_is_default = true;
    return read_record<options>(source, context);
}

} // namespace gr::movant::io
