// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/messages.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/link.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/user_keys.h"
#include "core/scene/validation.h"
#include "io/antenna_keys.h"
#include "io/scenario_reader.h"
#include "io/scenario_writer.h"

namespace gr::movant {
namespace {

using io::node;

//! A dict is a list of pairs. A lone (symbol . value), as Qt widgets send, counts as one.
template <typename Visitor>
bool for_each_entry(const pmt::pmt_t& dict, const Visitor& visit)
{
    if (pmt::is_pair(dict) && pmt::is_symbol(pmt::car(dict))) {
        visit(pmt::symbol_to_string(pmt::car(dict)), pmt::cdr(dict));
        return true;
    }
    pmt::pmt_t rest = dict;
    for (; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest)); rest = pmt::cdr(rest))
        if (pmt::is_symbol(pmt::caar(rest)))
            visit(pmt::symbol_to_string(pmt::caar(rest)), pmt::cdar(rest));
    return pmt::is_null(rest);
}

node to_node(const pmt::pmt_t& value, int depth = 0)
{
    if (depth > 9) // deeper than any known key
        return {};
    if (pmt::is_f64vector(value))
        return node::list_of(pmt::f64vector_elements(value));
    if (pmt::is_f32vector(value))
        return node::list_of(pmt::f32vector_elements(value));
    if (pmt::is_bool(value))
        return node::of(node::type::boolean, pmt::to_bool(value));
    if (pmt::is_real(value) || pmt::is_integer(value))
        return node::of(node::type::number, pmt::to_double(value));
    if (pmt::is_complex(value))
        return node::pair(pmt::to_complex(value).real(), pmt::to_complex(value).imag());
    if (pmt::is_vector(value) || pmt::is_tuple(value)) {
        node list = node::of(node::type::list);
        for (std::size_t i = 0; i < pmt::length(value); ++i)
            list.items.push_back(to_node(pmt::is_tuple(value) ? pmt::tuple_ref(value, i)
                                                              : pmt::vector_ref(value, i),
                                         depth + 1));
        return list;
    }
    node map = node::of(node::type::map);
    const bool is_dict =
        for_each_entry(value, [&](const std::string& key, const pmt::pmt_t& item) {
            map.keys.push_back(key);
            map.items.push_back(to_node(item, depth + 1));
        });
    if (is_dict)
        return map;
    node other = node::of(node::type::text);
    other.text =
        pmt::is_symbol(value) ? pmt::symbol_to_string(value) : "a PMT of another type";
    return other;
}

io::document to_document(const pmt::pmt_t& value) { return { to_node(value), "", true }; }

pmt::pmt_t encode(bool value) { return pmt::from_bool(value); }
pmt::pmt_t encode(int value) { return pmt::from_long(value); }
pmt::pmt_t encode(double value) { return pmt::from_double(value); }
pmt::pmt_t encode(complex value) { return pmt::from_complex(value); }

template <std::size_t Size>
pmt::pmt_t encode(const std::array<double, Size>& values)
{
    return encode_doubles(values);
}

pmt::pmt_t encode(const node& tree)
{
    if (tree.kind == node::type::number)
        return encode(tree.number);
    if (tree.kind == node::type::boolean)
        return encode(tree.number != 0);
    if (io::is_reference(tree)) { // which means nothing to another process
        const io::document table{ tree, "", true };
        return encode(io::written(*io::read_table(io::field(table, "table"))));
    }
    if (tree.kind == node::type::text)
        return pmt::intern(tree.text);
    const bool list = tree.kind == node::type::list;
    pmt::pmt_t all =
        list ? pmt::make_vector(tree.items.size(), pmt::PMT_NIL) : pmt::make_dict();
    for (std::size_t i = 0; i < tree.items.size(); ++i) {
        if (list)
            pmt::vector_set(all, i, encode(tree.items[i]));
        else
            all = with(all, tree.keys[i].c_str(), encode(tree.items[i]));
    }
    return all;
}

pmt::pmt_t encode(const antenna& given) { return encode(io::written(given)); }

pmt::pmt_t encode(const antenna_array& array) { return encode(io::written(array)); }

pmt::pmt_t encode(const std::vector<point>& points)
{
    pmt::pmt_t list = pmt::make_vector(points.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < points.size(); ++i)
        pmt::vector_set(list, i, encode(points[i]));
    return list;
}

pmt::pmt_t encode(const polarization_matrix& mix)
{
    return pmt::make_tuple(pmt::make_tuple(encode(mix[0][0]), encode(mix[0][1])),
                           pmt::make_tuple(encode(mix[1][0]), encode(mix[1][1])));
}

template <typename Value>
pmt::pmt_t encode(const std::optional<Value>& value)
{
    return encode(*value);
}

//! A vector of dicts.
template <typename Record>
pmt::pmt_t encode(const std::vector<Record>& records)
{
    pmt::pmt_t list = pmt::make_vector(records.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < records.size(); ++i) {
        pmt::pmt_t dict = pmt::make_dict();
        for_each_written_key(records[i], [&](const char* name, const auto& value) {
            dict = with(dict, name, encode(value));
        });
        pmt::vector_set(list, i, dict);
    }
    return list;
}

//! A vector with each user's rows, one after the other.
template <typename Rows>
std::vector<Rows> decode_entries(const pmt::pmt_t& found, const std::string& key)
{
    std::vector<Rows> entries;
    if (!found)
        return entries;
    constexpr std::size_t columns = Rows::ColsAtCompileTime;
    const io::document list = to_document(found);
    for (const io::field& entry : io::field(list, key).items()) {
        const std::size_t rows = (entry.items().size() + columns - 1) / columns;
        entries.emplace_back(
            Rows::Map(entry.numbers(rows * columns).data(), rows, columns));
    }
    return entries;
}

template <typename Rows>
pmt::pmt_t
with_entries(const pmt::pmt_t& dict, const char* key, const std::vector<Rows>& entries)
{
    if (std::all_of(entries.begin(), entries.end(), [](const Rows& each) {
            return each.size() == 0;
        }))
        return dict;
    pmt::pmt_t list = pmt::make_vector(entries.size(), pmt::PMT_NIL);
    for (std::size_t k = 0; k < entries.size(); ++k)
        pmt::vector_set(list, k, encode_doubles(entries[k]));
    return with(dict, key, list);
}

//! What the users themselves say of their arrays. Nothing else of them is read.
user_poses layouts_in(const pmt::pmt_t& users)
{
    user_poses given;
    for (std::size_t k = 0; k < pmt::length(users); ++k) {
        const pmt::pmt_t array = message(pmt::is_tuple(users) ? pmt::tuple_ref(users, k)
                                                              : pmt::vector_ref(users, k))
                                     .find("array");
        const io::document keys = to_document(array ? array : pmt::make_dict());
        const io::field source(keys, indexed("users", k) + ".array");
        const auto at_m = source.find("positions_m"),
                   at_rad = source.find("orientations_rad"),
                   at_deg = source.find("orientations_deg");
        given.positions_m.push_back(at_m ? io::read_layout(*at_m) : layout());
        given.orientations_rad.push_back(
            at_rad   ? io::read_orientations(*at_rad)
            : at_deg ? orientations(io::read_orientations(*at_deg) * rad_per_deg)
                     : orientations());
    }
    return given;
}

pmt::pmt_t required(const message& content, const std::string& key)
{
    if (pmt::pmt_t found = content.find(key))
        return found;
    throw std::invalid_argument(text("the key '", key, "' is missing"));
}

complex_matrix decode_matrix(const pmt::pmt_t& rows,
                             const std::string& key,
                             Eigen::Index count,
                             Eigen::Index columns)
{
    const auto refuse = [&] {
        throw bad_value(key,
                        text("must be a vector of ",
                             count,
                             " c32vector rows of ",
                             columns,
                             " finite values"));
    };
    if (!pmt::is_vector(rows) || static_cast<Eigen::Index>(pmt::length(rows)) != count)
        refuse();
    complex_matrix values(count, columns);
    for (Eigen::Index k = 0; k < count; ++k) {
        const pmt::pmt_t row = pmt::vector_ref(rows, k);
        if (!(pmt::is_c32vector(row) || pmt::is_c64vector(row)) ||
            static_cast<Eigen::Index>(pmt::length(row)) != columns)
            refuse();
        std::size_t length = 0;
        if (pmt::is_c32vector(row))
            std::copy_n(pmt::c32vector_elements(row, length), columns, &values(k, 0));
        else
            std::copy_n(pmt::c64vector_elements(row, length), columns, &values(k, 0));
    }
    if (!values.cast<std::complex<float>>().allFinite())
        refuse();
    return values;
}

} // namespace

pmt::pmt_t message::as_dict() const
{
    if (pmt::is_dict(d_value) && !pmt::is_null(d_value) &&
        pmt::is_pair(pmt::car(d_value)))
        return d_value;
    pmt::pmt_t dict = pmt::make_dict();
    for_each_entry(d_value, [&](const std::string& key, const pmt::pmt_t& item) {
        dict = with(dict, key.c_str(), item);
    });
    return dict;
}

pmt::pmt_t message::find(const std::string& key) const
{
    pmt::pmt_t found;
    const auto match = [&](const std::string& name, const pmt::pmt_t& item) {
        if (!found && name == key)
            found = item;
    };
    if (!d_value || !for_each_entry(d_value, match))
        throw std::invalid_argument("it is not a dict");
    return found;
}

std::optional<real_vector> message::numbers(const std::string& key,
                                            Eigen::Index count) const
{
    const pmt::pmt_t found = find(key);
    if (!found)
        return std::nullopt;
    const io::document values = to_document(found);
    return real_vector::Map(io::field(values, key).numbers(count).data(), count);
}

layout message::positions_m(int subarrays) const
{
    const auto values = numbers("positions_m", 2 * subarrays);
    if (!values)
        throw std::invalid_argument("the key 'positions_m' is missing");
    layout positions = layout::Map(values->data(), subarrays, 2);
    check_positions(positions, subarrays);
    return positions;
}

real_vector message::phases_rad(Eigen::Index antennas) const
{
    const auto values = numbers("phases_rad", antennas);
    if (values)
        require_within("phases_rad", values->cwiseAbs().maxCoeff(), 0, 1e9);
    return values.value_or(real_vector());
}

orientations message::orientations_rad(const antenna_array& array) const
{
    const auto values = array.antenna.empty()
                            ? std::nullopt
                            : numbers("orientations_rad", 3 * array.subarrays);
    if (!values)
        return array.orientations_rad;
    orientations turned_rad = orientations::Map(values->data(), array.subarrays, 3);
    check_orientations(turned_rad, array);
    return turned_rad;
}

std::optional<std::uint64_t> message::at_sample() const
{
    const pmt::pmt_t found =
        d_value && pmt::is_vector(d_value) ? nullptr : find("at_sample");
    if (!found)
        return std::nullopt;
    if (!pmt::is_uint64(found) && !(pmt::is_integer(found) && pmt::to_long(found) >= 0))
        throw bad_value("at_sample", "must be a whole number from 0");
    return pmt::to_uint64(found);
}

std::optional<drop> message::users(const scenario& present) const
{
    return find("users") ? std::optional(required_users(present)) : std::nullopt;
}

drop message::required_users(const scenario& present, bool any_sizes) const
{
    const io::document list = to_document(required(*this, "users"));
    drop decoded =
        io::read_users(io::field(list, "users").at_carrier(present.carrier_hz));
    if (!any_sizes)
        require_same_ports(decoded, present.users);
    complete_in_place(decoded, present.users, present.carrier_hz);
    return decoded;
}

user_poses message::user_layouts() const
{
    return { decode_entries<layout>(find("user_positions_m"), "user_positions_m"),
             decode_entries<orientations>(find("user_orientations_rad"),
                                          "user_orientations_rad") };
}

user_poses message::all_user_layouts() const
{
    const pmt::pmt_t listed = find("users");
    return listed && (pmt::is_vector(listed) || pmt::is_tuple(listed))
               ? user_layouts().on_top_of(layouts_in(listed))
               : user_layouts();
}

int message::index(const std::string& key, int end) const
{
    const pmt::pmt_t found = required(*this, key);
    if (!pmt::is_integer(found) || pmt::to_long(found) < 0 || pmt::to_long(found) >= end)
        throw bad_value(key, text("must be a whole number from 0 to ", end - 1));
    return pmt::to_long(found);
}

complex_matrix
message::rows(const std::string& key, Eigen::Index count, Eigen::Index columns) const
{
    return decode_matrix(required(*this, key), key, count, columns);
}

complex_matrix message::channel(Eigen::Index users, Eigen::Index antennas) const
{
    complex_matrix values = pmt::is_vector(d_value)
                                ? decode_matrix(d_value, "csi", users, antennas)
                                : rows("csi", users, antennas);
    if (Eigen::Index k = 0; values.rowwise().squaredNorm().minCoeff(&k) == 0)
        throw bad_value("csi", text("nothing reaches user ", k));
    return values;
}

pmt::pmt_t with(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dict, pmt::intern(key), value);
}

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (auto entry = std::rbegin(entries); entry != std::rend(entries); ++entry)
        dict = with(dict, entry->first, entry->second);
    return dict;
}

pmt::pmt_t with_layout(const pmt::pmt_t& details,
                       const scenario& scenario,
                       const layout& positions_m)
{
    pmt::pmt_t dict = with(details, "positions_m", encode_doubles(positions_m));
    if (scenario.array.orientations_rad.size() != 0)
        dict = with(
            dict, "orientations_rad", encode_doubles(scenario.array.orientations_rad));
    return with_user_layouts(dict, user_poses::of(scenario.users));
}

pmt::pmt_t with_user_layouts(pmt::pmt_t details, const user_poses& poses)
{
    details = with_entries(details, "user_positions_m", poses.positions_m);
    return with_entries(details, "user_orientations_rad", poses.orientations_rad);
}

pmt::pmt_t with_sinr(const pmt::pmt_t& details, const std::vector<double>& sinr_db)
{
    const auto each_db = real_vector::Map(sinr_db.data(), sinr_db.size());
    // Per hertz of the band in which it was measured, whoever shares that.
    const real_vector rates =
        user_figures::of_sinr(each_db.unaryExpr(&from_db)).rates_bps_per_hz;
    pmt::pmt_t dict = with(details, "rates_bps_per_hz", encode_doubles(rates));
    dict = with(dict, "sinr_db", encode_doubles(sinr_db));
    return with(dict, "min_sinr_db", pmt::from_double(each_db.minCoeff()));
}

pmt::pmt_t encode_matrix(const complex_matrix& values)
{
    const matrix<std::complex<float>> singles = values.cast<std::complex<float>>();
    pmt::pmt_t rows = pmt::make_vector(values.rows(), pmt::PMT_NIL);
    for (Eigen::Index row = 0; row < values.rows(); ++row)
        pmt::vector_set(rows, row, pmt::init_c32vector(values.cols(), &singles(row, 0)));
    return rows;
}

pmt::pmt_t encode_users(drop users)
{
    for (user& each : users) {
        if (each.array) {
            each.array->positions_m.resize(0, 2);
            each.array->orientations_rad.resize(0, 3);
        }
    }
    return encode(users);
}

} // namespace gr::movant
