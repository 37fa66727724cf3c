// SPDX-License-Identifier: GPL-3.0-or-later
// Keywords as options, of which two may be Python's own functions.
#include "bindings.h"

namespace gr::movant::python {
namespace {

//! A block may copy, call and drop it on any thread.
class shared_function
{
public:
    explicit shared_function(const py::object& function)
        : d_function(new py::object(function), [](py::object* spent) {
              const py::gil_scoped_acquire held;
              delete spent;
          })
    {
    }

    //! The GIL must be held.
    const py::object& operator*() const { return *d_function; }

private:
    std::shared_ptr<py::object> d_function;
};

std::string type_name(const py::handle& value)
{
    return py::str(py::type::handle_of(value).attr("__name__"));
}

double to_value(const py::object& returned)
{
    // NumPy would drop an imaginary part, and say so only in a warning.
    const py::object plain =
        !PyFloat_Check(returned.ptr()) && py::hasattr(returned, "tolist")
            ? returned.attr("tolist")()
            : returned;
    if (!PyFloat_Check(plain.ptr()) && !PyLong_Check(plain.ptr()))
        throw py::type_error("objective: must return one real number, not " +
                             type_name(plain));
    return plain.cast<double>();
}

template <typename Matrix>
Matrix to_matrix(const py::handle& value, const std::string& complaint)
{
    try {
        return value.is_none() ? Matrix() : value.cast<Matrix>();
    } catch (const py::cast_error&) {
        throw py::type_error(complaint);
    }
}

own_objective::derivatives to_gradient(const py::object& returned)
{
    const std::string complaint = "gradient: must return a pair (by_channel, "
                                  "by_position), each of which is None or "
                                  "an array of the same shape as that argument";
    if (!py::isinstance<py::tuple>(returned) || py::len(returned) != 2)
        throw py::type_error(complaint);
    const py::tuple pair = returned;
    return { to_matrix<complex_matrix>(pair[0], complaint),
             to_matrix<layout>(pair[1], complaint) };
}

template <typename Convert>
auto calling(const py::object& function, Convert convert)
{
    return [shared = shared_function(function), convert](const complex_matrix& channel,
                                                         const layout& positions_m) {
        const py::gil_scoped_acquire held;
        // With copies, which the function may keep or change.
        return convert(
            (*shared)(py::cast(complex_matrix(channel)), py::cast(layout(positions_m))));
    };
}

auto calling_vectorized(const py::object& function)
{
    return [shared = shared_function(function)](const complex_matrix& channels,
                                                const layout& positions_m,
                                                Eigen::Index layouts) {
        const py::gil_scoped_acquire held;
        const py::array returned = py::array::ensure((*shared)(
            py::array_t<complex>({ layouts, channels.rows() / layouts, channels.cols() },
                                 channels.data()),
            py::array_t<double>(
                { layouts, positions_m.rows() / layouts, Eigen::Index(2) },
                positions_m.data())));
        if (!returned || returned.ndim() != 1 || returned.size() != layouts ||
            std::string_view("fiub").find(returned.dtype().kind()) == std::string::npos)
            throw py::type_error(
                "objective: with vectorized=True it must return an array "
                "of one real number for each layout");
        return returned.cast<real_vector>();
    };
}

} // namespace

complex_matrix to_weights(py::handle weights)
{
    return to_matrix<complex_matrix>(weights,
                                     "weights: must be an array of antennas x streams");
}

options to_options(const py::dict& keywords, const scenario* solved)
{
    const py::dict plain = keywords.attr("copy")();
    const auto with_scenario = [&](const py::object& function) -> py::object {
        return py::module_::import("gnuradio.movant._scenario")
            .attr("with_scenario")(function,
                                   py::cast(solved, py::return_value_policy::reference));
    };
    const py::object vectorized = plain.attr("pop")("vectorized", false);
    if (!py::isinstance<py::bool_>(vectorized))
        throw std::invalid_argument("vectorized: must be True or False");
    own_objective custom;
    if (plain.contains("objective") && PyCallable_Check(plain["objective"].ptr())) {
        const py::object function = with_scenario(plain.attr("pop")("objective"));
        custom.value = calling(function, &to_value);
        if (vectorized.cast<bool>()) {
            custom.values = calling_vectorized(function);
            custom.value = [values = custom.values](const auto&... arguments) {
                return values(arguments..., 1)[0];
            };
        }
    } else if (vectorized.cast<bool>()) {
        throw std::invalid_argument("vectorized: needs a function as the objective");
    }
    if (const py::object gradient = plain.attr("pop")("gradient", py::none());
        !gradient.is_none()) {
        if (!PyCallable_Check(gradient.ptr()))
            throw std::invalid_argument("gradient: must be a function, not " +
                                        type_name(gradient));
        custom.gradient = calling(with_scenario(gradient), &to_gradient);
    }
    const io::document given = to_document(plain);
    options read = io::read_options(io::field(given));
    read.own_objective = std::move(custom);
    return read;
}

} // namespace gr::movant::python
