// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/yaml.h"
#include "core/base/check.h"
#include "io/document.h"
#include "io/text_file.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>
#include <string_view>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

namespace gr::movant::io {
namespace {

constexpr std::size_t max_yaml_bytes = 64 << 20;
constexpr std::size_t max_values = 4000000; // a path takes 12
constexpr std::size_t max_keys = 256;
constexpr std::size_t max_text_length = 4096;

node scalar(const std::string& word, bool plain)
{
    node value = node::of(node::type::text);
    value.text = word;
    std::string lower = word;
    std::transform(lower.begin(), lower.end(), lower.begin(), [](unsigned char c) {
        return std::tolower(c);
    });
    if (!plain)
        return value;
    if (lower == "true" || lower == "false" || lower == "yes" || lower == "no") {
        value.kind = node::type::boolean;
        value.number = lower == "true" || lower == "yes";
    } else if (const auto number = parse_number(word)) {
        value.kind = node::type::number;
        value.number = *number;
    }
    return value;
}

//! Builds the tree from events, since yaml-cpp's own hides duplicate keys and lets
//! aliases expand without limit.
class tree_builder : public YAML::EventHandler
{
public:
    node root;

    void OnDocumentStart(const YAML::Mark&) override {}
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        add_leaf({}, mark, anchor);
    }

    void OnScalar(const YAML::Mark& mark,
                  const std::string& tag,
                  YAML::anchor_t anchor,
                  const std::string& word) override
    {
        if (word.size() > max_text_length)
            refuse(mark,
                   text("a value is longer than the limit of ",
                        max_text_length,
                        " characters"));
        add_leaf(scalar(word, tag == "?"), mark, anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        const auto found = d_anchors.find(anchor);
        if (found == d_anchors.end())
            refuse(mark, "an alias refers to a value that holds it");
        count_against_limits(found->second, d_open.size(), mark);
        node copy = found->second;
        copy.line = mark.line + 1;
        add(std::move(copy), mark);
    }

    void OnSequenceStart(const YAML::Mark& mark,
                         const std::string&,
                         YAML::anchor_t anchor,
                         YAML::EmitterStyle::value) override
    {
        open(node::type::list, mark, anchor);
    }
    void OnMapStart(const YAML::Mark& mark,
                    const std::string&,
                    YAML::anchor_t anchor,
                    YAML::EmitterStyle::value) override
    {
        open(node::type::map, mark, anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    struct container {
        node value;
        YAML::Mark mark;
        YAML::anchor_t anchor;
        int key_line = 0;
    };

    [[noreturn]] static void refuse(const YAML::Mark& mark, const std::string& reason)
    {
        throw YAML::ParserException(mark, reason);
    }

    void
    count_against_limits(const node& value, std::size_t depth, const YAML::Mark& mark)
    {
        if (depth > deepest_nesting)
            refuse(mark, text("nesting is deeper than the limit of ", deepest_nesting));
        d_values += 1 + value.text.size() / 64;
        for (const std::string& key : value.keys)
            d_values += key.size() / 64;
        if (d_values > max_values)
            refuse(mark,
                   text("with aliases expanded there are more values than the limit of ",
                        max_values));
        for (const node& item : value.items)
            count_against_limits(item, depth + 1, mark);
    }

    void open(node::type kind, const YAML::Mark& mark, YAML::anchor_t anchor)
    {
        d_open.push_back({ node::of(kind), mark, anchor });
        count_against_limits({}, d_open.size(), mark);
    }

    void close()
    {
        container done = std::move(d_open.back());
        d_open.pop_back();
        finish(std::move(done.value), done.mark, done.anchor);
    }

    void add_leaf(node value, const YAML::Mark& mark, YAML::anchor_t anchor)
    {
        count_against_limits(value, d_open.size(), mark);
        finish(std::move(value), mark, anchor);
    }

    void finish(node value, const YAML::Mark& mark, YAML::anchor_t anchor)
    {
        value.line = mark.line + 1;
        if (anchor != YAML::NullAnchor) {
            count_against_limits(value, d_open.size(), mark);
            d_anchors[anchor] = value;
        }
        add(std::move(value), mark);
    }

    void add(node value, const YAML::Mark& mark)
    {
        if (d_open.empty()) {
            if (root.kind != node::type::empty && value.kind != node::type::empty)
                refuse(mark, "a second document begins here; a file holds one");
            if (root.kind == node::type::empty)
                root = std::move(value);
            return;
        }
        container& parent = d_open.back();
        auto& keys = parent.value.keys;
        if (parent.value.kind == node::type::list ||
            keys.size() > parent.value.items.size()) {
            if (parent.value.kind == node::type::map)
                value.line = parent.key_line;
            parent.value.items.push_back(std::move(value));
            return;
        }
        if (value.text.empty())
            refuse(mark, "a key must be a word");
        if (std::find(keys.begin(), keys.end(), value.text) != keys.end())
            refuse(mark,
                   "duplicate key " + in_quotes(value.text) +
                       (value.kind == node::type::number
                            ? "; if it follows a decimal comma, write a point"
                            : ""));
        if (keys.size() == max_keys)
            refuse(mark, text("more keys than the limit of ", max_keys));
        keys.push_back(value.text);
        parent.key_line = value.line;
    }

    std::vector<container> d_open;
    std::map<YAML::anchor_t, node> d_anchors;
    std::size_t d_values = 0;
};

//! yaml-cpp holds a whole bracketed list before it reports any of it, so the limits
//! are checked roughly beforehand.
void check_brackets(const std::string& file, const std::string& content)
{
    constexpr std::string_view marks = "[]{},:?\"'&*!";
    // A path's 12 values take up to 27 marks and words.
    constexpr std::size_t max_tokens = 5 * max_values / 2;
    // Far above the real limits, since brackets in comments and quotes count here too.
    long depth = 0, line = 1;
    std::size_t commas = 0, tokens = 0;
    bool after_space = true;
    for (char c : content) {
        line += c == '\n';
        depth = std::max(0L, depth + (c == '[' || c == '{') - (c == ']' || c == '}'));
        if (depth > 1000)
            throw std::invalid_argument(text(file,
                                             ":",
                                             line,
                                             ": nesting is deeper than the limit of ",
                                             deepest_nesting));
        const bool space = c == ' ' || c == '\t' || c == '\n';
        tokens += !space && (after_space || marks.find(c) != std::string_view::npos);
        after_space = space;
        if ((commas += c == ',') > max_values || tokens > max_tokens)
            throw std::invalid_argument(text(file,
                                             ":",
                                             line,
                                             ": there are more values than the limit of ",
                                             max_values));
    }
}

//! yaml-cpp's own words do not name these two causes.
std::string hint_for_line(const std::string& content, int number)
{
    std::istringstream lines(content);
    std::string line;
    for (int i = 0; i <= number; ++i)
        std::getline(lines, line);
    if (line.rfind("```", 0) == 0)
        return "; remove the Markdown fence";
    return line.find('\t') < line.find_first_not_of(" \t")
               ? "; indent with spaces, not tabs"
               : "";
}

} // namespace

document read_yaml(const std::string& file)
{
    return parse_yaml(read_text(file, max_yaml_bytes), file);
}

document parse_yaml(const std::string& content, const std::string& file)
{
    if (content.size() > max_yaml_bytes)
        throw std::invalid_argument(
            text(file, ": is larger than the limit of ", max_yaml_bytes >> 20, " MiB"));
    check_brackets(file, content);
    std::istringstream in(content);
    tree_builder builder;
    try {
        YAML::Parser parser(in);
        // Bounded, since yaml-cpp reads a stray comma as endless empty documents.
        for (int documents = 0; parser.HandleNextDocument(builder); ++documents)
            if (documents > 8)
                throw std::invalid_argument(
                    file + ": is not valid YAML; look for a stray comma");
    } catch (const YAML::Exception& error) {
        throw std::invalid_argument(text(file,
                                         ":",
                                         error.mark.line + 1,
                                         ": ",
                                         error.msg,
                                         hint_for_line(content, error.mark.line)));
    }
    return { std::move(builder.root), file };
}

} // namespace gr::movant::io
