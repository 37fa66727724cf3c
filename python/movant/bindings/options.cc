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

    //! With copies, which the function may keep or change. The GIL must be held.
    py::object operator()(const complex_matrix& channel, const layout& positions_m) const
    {
        return (*d_function)(py::cast(complex_matrix(channel)),
                             py::cast(layout(positions_m)));
    }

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
        return convert(shared(channel, positions_m));
    };
}

} // namespace

complex_matrix to_weights(py::handle weights)
{
    return to_matrix<complex_matrix>(weights,
                                     "weights: must be an array of antennas x streams");
}

options to_options(const py::dict& keywords)
{
    const py::dict plain = keywords.attr("copy")();
    own_objective custom;
    if (plain.contains("objective") && PyCallable_Check(plain["objective"].ptr()))
        custom.value = calling(plain.attr("pop")("objective"), &to_value);
    if (const py::object gradient = plain.attr("pop")("gradient", py::none());
        !gradient.is_none()) {
        if (!PyCallable_Check(gradient.ptr()))
            throw std::invalid_argument("gradient: must be a function, not " +
                                        type_name(gradient));
        custom.gradient = calling(gradient, &to_gradient);
    }
    const io::document given = to_document(plain);
    options read = io::read_options(io::field(given));
    read.own_objective = std::move(custom);
    return read;
}

} // namespace gr::movant::python
