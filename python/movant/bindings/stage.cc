// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "docstrings/bench.h"
#include "hardware/stage_set.h"
#include <gnuradio/movant/stage.h>

namespace gr::movant::python {
namespace {

//! In the order of start_from's enumerators.
std::vector<std::string> start_from_choices()
{
    return { "check", "last_run", "controllers" };
}

grbl_port to_port(const io::field& item)
{
    grbl_port port;
    if (item.value().kind == io::node::type::empty) // a fixed subarray's
        return port;
    item.allow_keys({ "device", "origin_mm", "axes" });
    port.device = item.at("device").word();
    if (const auto axes = item.find("axes"))
        port.axes = axes->word();
    const io::field origin = item.at("origin_mm");
    const bool one_axis = port.axes.size() == 2;
    const std::vector<double> origin_mm =
        one_axis && origin.value().kind != io::node::type::list
            ? std::vector{ origin.number() }
            : origin.numbers(one_axis ? 1 : 2);
    std::copy(origin_mm.begin(), origin_mm.end(), port.origin_mm.begin());
    return port;
}

//! Any Python object with the three methods, and perhaps turn_to and home_m.
class python_positioner : public positioner
{
public:
    explicit python_positioner(py::object driver) : d_driver(std::move(driver))
    {
        for (const char* method : { "position_m", "move_to", "halt" })
            if (!py::hasattr(d_driver, method))
                throw std::invalid_argument(std::string("driver: has no method ") +
                                            method);
        if (PyType_Check(d_driver.ptr()))
            throw std::invalid_argument("driver: is a class; give an object of it");
    }

    ~python_positioner() override
    {
        const py::gil_scoped_acquire held;
        d_driver = {};
    }

    std::array<double, 2> position_m(int subarray) override
    {
        const py::gil_scoped_acquire held;
        return place_from("position_m", subarray);
    }

    std::optional<std::array<double, 2>> home_m(int subarray) override
    {
        const py::gil_scoped_acquire held;
        if (!py::hasattr(py::type::of(d_driver), "home_m")) // a method, not an attribute
            return std::nullopt;
        return place_from("home_m", subarray);
    }

    void move_to(int subarray, double x_m, double y_m) override
    {
        const py::gil_scoped_acquire held;
        call("move_to", subarray, x_m, y_m);
    }

    void halt() override
    {
        const py::gil_scoped_acquire held;
        call("halt");
    }

    bool can_turn() const override
    {
        const py::gil_scoped_acquire held;
        return py::hasattr(d_driver, "turn_to");
    }

    void turn_to(int subarray, double pan_rad, double tilt_rad, double roll_rad) override
    {
        const py::gil_scoped_acquire held;
        call("turn_to", subarray, pan_rad, tilt_rad, roll_rad);
    }

private:
    template <typename... Arguments>
    py::object call(const char* method, Arguments... arguments)
    {
        try {
            return d_driver.attr(method)(arguments...);
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str("{} raised {!r}")
                                         .format(method, error.value())
                                         .cast<std::string>());
        }
    }

    std::array<double, 2> place_from(const char* method, int subarray)
    {
        const py::object found = call(method, subarray);
        try {
            return found.cast<std::array<double, 2>>();
        } catch (const std::exception&) {
            throw std::runtime_error(method +
                                     std::string(" must return x and y in metres"));
        }
    }

    py::object d_driver;
};

stage_options to_stage_options(py::handle ports,
                               double speed_m_per_s,
                               double settle_s,
                               double position_error_m,
                               std::uint64_t seed,
                               int baud,
                               bool home,
                               double timeout_s,
                               const std::string& start_mode,
                               const std::vector<int>& homing_order,
                               bool refuse_blind_homing,
                               double approach_m,
                               const py::object& driver,
                               std::optional<int> user)
{
    const io::document given =
        to_document(py::dict("ports"_a = ports, "start_from"_a = start_mode));
    const io::field keywords(given);
    stage_options options;
    for (const io::field& item : keywords.at("ports").items())
        options.ports.push_back(to_port(item));
    options.speed_m_per_s = speed_m_per_s;
    options.settle_s = settle_s;
    options.position_error_m = position_error_m;
    options.seed = seed;
    options.baud = baud;
    options.home = home;
    options.timeout_s = timeout_s;
    options.start_from =
        static_cast<start_from>(keywords.at("start_from").choice(start_from_choices()));
    options.homing_order = homing_order;
    options.refuse_blind_homing = refuse_blind_homing;
    options.approach_m = approach_m;
    options.user = user;
    if (!driver.is_none())
        options.driver = std::make_shared<python_positioner>(driver);
    return options;
}

//! A constructor from one argument and the stage's keywords.
template <typename Class, typename Made, typename First, typename... Keywords>
void construct_with_keywords(Class& bound,
                             const char* first_name,
                             Made (*make)(First, const stage_options&),
                             stage_options (*read)(Keywords...))
{
    const stage_options defaults;
    bound.def(py::init([=](First first, Keywords... keywords) {
                  return make(first, read(keywords...));
              }),
              py::arg(first_name),
              py::kw_only(),
              "ports"_a = py::tuple(),
              "speed_m_per_s"_a = defaults.speed_m_per_s,
              "settle_s"_a = defaults.settle_s,
              "position_error_m"_a = defaults.position_error_m,
              "seed"_a = defaults.seed,
              "baud"_a = defaults.baud,
              "home"_a = defaults.home,
              "timeout_s"_a = defaults.timeout_s,
              "start_from"_a = "check",
              "homing_order"_a = py::tuple(),
              "refuse_blind_homing"_a = defaults.refuse_blind_homing,
              "approach_m"_a = defaults.approach_m,
              "driver"_a = py::none(),
              "user"_a = py::none());
}

//! An interpreter that is ending runs no more Python on other threads, and may never stop
//! a flowgraph, so real stages are halted just before.
stage::sptr make_stage(const scenario& scenario, const stage_options& options)
{
    stage::sptr made = stage::make(scenario, options);
    if (options.driver || !options.ports.empty())
        py::module_::import("atexit").attr("register")(
            py::cpp_function([watched = std::weak_ptr(made)] {
                const py::gil_scoped_release released;
                if (const stage::sptr alive = watched.lock())
                    alive->stop();
            }));
    return made;
}

class python_line : public hardware::serial_line
{
public:
    explicit python_line(py::object line) : d_line(std::move(line)) {}

    void write(const std::string& bytes) override { d_line.attr("write")(bytes); }

    std::vector<std::string> read_lines() override
    {
        return d_line.attr("read_lines")().cast<std::vector<std::string>>();
    }

private:
    py::object d_line;
};

std::unique_ptr<hardware::stage_set> stages_in(const py::object& environment,
                                               const stage_options& options)
{
    hardware::stage_environment given(
        [environment] { return environment.attr("stopping").cast<bool>(); },
        [environment](const std::string& what) { environment.attr("warn")(what); });
    given.now_s = [environment] { return environment.attr("now_s").cast<double>(); };
    given.sleep = [environment] { environment.attr("sleep")(); };
    given.open = [environment](const std::string& device, int) {
        return std::make_unique<python_line>(environment.attr("open")(device));
    };
    return std::make_unique<hardware::stage_set>(
        environment.attr("scenario").cast<const scenario&>(),
        options,
        given,
        environment.attr("handover")
            .cast<std::optional<hardware::stage_set::handover>>()
            .value_or(hardware::stage_set::handover()));
}

} // namespace

void bind_stage(py::module_& module)
{
    module.attr("start_from_choices") = start_from_choices();
    general_block<stage> block(module, "stage", docstrings::stage);
    construct_with_keywords(block, "scenario", &make_stage, &to_stage_options);

    using hardware::stage_set;
    py::register_local_exception<hardware::stop_requested>(module, "StagesStopped");
    const py::class_<stage_set::handover> handover(module, "StageHandover");
    py::class_<stage_set> set(
        module,
        "StageSet",
        "The block's stages, for tests that simulate the clock and the ports.");
    construct_with_keywords(set, "environment", &stages_in, &to_stage_options);
    set.def("positions_m", &stage_set::positions_m)
        .def("go_to",
             [](stage_set& stages, const layout& targets_m) {
                 return stages.go_to(targets_m);
             })
        .def("watch", &stage_set::watch)
        .def("hand_over", &stage_set::hand_over);
}

} // namespace gr::movant::python
