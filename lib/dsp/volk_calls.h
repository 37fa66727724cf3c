// SPDX-License-Identifier: GPL-3.0-or-later
// VOLK 3.1 renamed the kernels that take a complex scalar, and deprecated the old names.
#pragma once

#include <gnuradio/gr_complex.h>

#include <volk/volk.h>
#include <volk/volk_version.h>

namespace gr::movant {

#define MOVANT_VOLK_TAKES_POINTERS (VOLK_VERSION_MAJOR * 100 + VOLK_VERSION_MINOR >= 301)

inline void
multiply_by(gr_complex* out, const gr_complex* in, gr_complex factor, unsigned count)
{
#if MOVANT_VOLK_TAKES_POINTERS
    volk_32fc_s32fc_multiply2_32fc_u(out, in, &factor, count);
#else
    volk_32fc_s32fc_multiply_32fc_u(out, in, factor, count);
#endif
}

//! out[t] = in[t] phase step^t, for \p phase and \p step of magnitude 1.
inline void rotate_by(gr_complex* out,
                      const gr_complex* in,
                      gr_complex phase,
                      gr_complex step,
                      unsigned count)
{
#if MOVANT_VOLK_TAKES_POINTERS
    volk_32fc_s32fc_x2_rotator2_32fc(out, in, &step, &phase, count);
#else
    volk_32fc_s32fc_x2_rotator_32fc(out, in, step, &phase, count);
#endif
}

} // namespace gr::movant
