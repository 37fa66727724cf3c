// SPDX-License-Identifier: GPL-3.0-or-later
// Times the kernels and their baselines in turn. Usage: bench_kernels BASELINE_MODULE
// Each line of output is: work, contender, units per second; or work, "error", its share.
#include "kernels/multiply.h"
#include "kernels/noise.h"

#include <cblas.h>
#include <chrono>
#include <cstdio>
#include <dlfcn.h>
#include <gnuradio/analog/noise_source.h>
#include <volk/volk_alloc.hh>

namespace {

using namespace gr::movant::kernels;
using sample = std::complex<float>;
constexpr int repeats = 7;
constexpr int length = 1024;

template <typename Work>
void report(const std::string& work, const char* contender, double units, const Work& run)
{
    using clock = std::chrono::steady_clock;
    run();
    const auto began = clock::now();
    long calls = 0;
    for (; clock::now() - began < std::chrono::milliseconds(20); calls += 8)
        for (int i = 0; i < 8; ++i)
            run();
    std::printf("%s,%s,%g\n",
                work.c_str(),
                contender,
                units * calls /
                    std::chrono::duration<double>(clock::now() - began).count());
}

//! The power of the outputs' error against double precision, over their own.
double error_share(const volk::vector<sample>& weights,
                   const std::vector<const sample*>& in,
                   const std::vector<sample*>& out)
{
    using precise = std::complex<double>;
    double error = 0, power = 0;
    for (std::size_t o = 0; o < out.size(); ++o) {
        for (int t = 0; t < length; ++t) {
            precise sum;
            for (std::size_t i = 0; i < in.size(); ++i)
                sum += precise(weights[o * in.size() + i]) * precise(in[i][t]);
            error += std::norm(sum - precise(out[o][t]));
            power += std::norm(sum);
        }
    }
    return error / power;
}

void time_shape(void* baseline, int outputs, int inputs)
{
    const auto eigen_product =
        reinterpret_cast<void (*)(const sample*, const sample*, sample*, int, int, int)>(
            dlsym(baseline, "eigen_product"));
    const auto multiply_adds =
        reinterpret_cast<double (*)(int)>(dlsym(baseline, "multiply_adds"));
    volk::vector<sample> weights(outputs * inputs), in(inputs * length),
        out(outputs * length);
    add_noise(weights.data(), weights.size(), 1, 1, 0);
    add_noise(in.data(), in.size(), 1, 2, 0);
    std::vector<const sample*> from(inputs);
    std::vector<sample*> to(outputs);
    for (int i = 0; i < inputs; ++i)
        from[i] = &in[i * length];
    for (int o = 0; o < outputs; ++o)
        to[o] = &out[o * length];
    multiply_scratch scratch;
    const std::string shape = std::to_string(outputs) + " x " + std::to_string(inputs);
    const sample one = 1, zero = 0;

    for (int repeat = 0; repeat < repeats; ++repeat) {
        report(shape, "ours", length, [&] {
            multiply(weights_view<float>{ weights.data(), to.size(), from.size() },
                     { from.data() },
                     { to.data() },
                     { 0, length },
                     scratch);
        });
        std::printf("%s,error,%g\n", shape.c_str(), error_share(weights, from, to));
        report(shape, "OpenBLAS", length, [&] {
            cblas_cgemm(CblasRowMajor,
                        CblasNoTrans,
                        CblasNoTrans,
                        outputs,
                        length,
                        inputs,
                        &one,
                        weights.data(),
                        inputs,
                        in.data(),
                        length,
                        &zero,
                        out.data(),
                        length);
        });
        report(shape, "Eigen", length, [&] {
            eigen_product(weights.data(), in.data(), out.data(), outputs, inputs, length);
        });
        report(shape, "peak", multiply_adds(10000) / (8.0 * outputs * inputs), [&] {
            multiply_adds(10000);
        });
    }
}

void time_noise()
{
    volk::vector<sample> samples(length);
    const auto stock = gr::analog::noise_source_c::make(gr::analog::GR_GAUSSIAN, 1, 1);
    gr_vector_const_void_star no_inputs;
    gr_vector_void_star outputs{ samples.data() };
    std::uint64_t index = 0;
    for (int repeat = 0; repeat < repeats; ++repeat) {
        report("noise", "ours", length, [&] {
            add_noise(samples.data(), length, 1, 1, index += length);
        });
        report(
            "noise", "stock", length, [&] { stock->work(length, no_inputs, outputs); });
    }
}

} // namespace

int main(int count, char** arguments)
{
    void* baseline = count > 1 ? dlopen(arguments[1], RTLD_NOW) : nullptr;
    if (!baseline)
        return std::fprintf(stderr, "usage: bench_kernels BASELINE_MODULE\n"), 2;
    reinterpret_cast<const char* (*)()>(dlsym(baseline, "hold_kernels"))();
    for (const auto& [antennas, users] :
         { std::pair(4, 2), { 8, 4 }, { 16, 8 }, { 64, 32 }, { 256, 64 } }) {
        time_shape(baseline, antennas, users);
        time_shape(baseline, users, antennas);
    }
    time_noise();
}
