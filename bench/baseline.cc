// SPDX-License-Identifier: GPL-3.0-or-later
// Eigen's product and a loop of nothing but multiply-adds, built for one instruction set.
#include <Eigen/Core>
#include <hwy/targets.h>

using sample = std::complex<float>;
using matrix = Eigen::Matrix<sample, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

extern "C" __attribute__((visibility("default"))) void
eigen_product(const sample* weights,
              const sample* in,
              sample* out,
              int outputs,
              int inputs,
              int length)
{
    matrix::Map(out, outputs, length).noalias() =
        matrix::Map(weights, outputs, inputs) * matrix::Map(in, inputs, length);
}

//! Keeps our kernels in this process to the instruction set that this was built for, and
//! returns its name.
extern "C" __attribute__((visibility("default"))) const char* hold_kernels()
{
#if defined(__AVX2__) && !defined(__AVX512F__)
    hwy::DisableTargets(HWY_AVX2 - 1); // the better targets have the lower bits
#endif
    const auto targets = hwy::SupportedTargets() & HWY_TARGETS;
    // Asking has chosen the CPU's best target again, even if it is disabled.
    hwy::GetChosenTarget().Update(targets);
    return hwy::TargetName(targets & -targets);
}

//! Returns the number of floating-point operations done.
extern "C" __attribute__((visibility("default"))) double multiply_adds(int rounds)
{
    using lanes = float __attribute__((vector_size(EIGEN_MAX_ALIGN_BYTES)));
    constexpr int chains = 12;
    volatile float seed = 0.5F;
    const lanes factor = lanes{} + seed;
    lanes sums[chains];
    for (int c = 0; c < chains; ++c)
        sums[c] = factor * static_cast<float>(c);
    for (int round = 0; round < rounds; ++round)
#pragma GCC unroll 12
        for (lanes& sum : sums)
            sum = sum * factor + factor;
    for (const lanes& sum : sums)
        for (std::size_t lane = 0; lane < sizeof(lanes) / sizeof(float); ++lane)
            seed = seed + sum[lane];
    return 2.0 * rounds * chains * sizeof(lanes) / sizeof(float);
}
