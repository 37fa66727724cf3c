// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_model.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;

BOOST_AUTO_TEST_CASE(the_gradient_of_plane_waves_matches_finite_differences)
{
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        scenario scenario = qa::random_scenario(seed);
        scenario.amplitude_falloff = seed % 2;
        scenario.array.element_cosine_power = seed % 3 * 1.5;
        // The first user keeps its spherical waves, so that both kinds are summed.
        scenario.user_distribution.emplace().count = 3;
        scenario.user_distribution->multipath = multipath{ 4, 1, -80 };
        drop users = draw_users(scenario, seed);
        const std::vector<path>& spherical = scenario.users[0].paths;
        users[0].paths.insert(
            users[0].paths.begin() + 1, spherical.begin(), spherical.end());

        const channel_model model(users, scenario, seed * 1e7);
        const layout& antennas_m = scenario.array.positions_m;
        const channel_jacobian channel = model.jacobian_at(antennas_m);
        const layout gradient =
            channel.gradient(2 * channel.value.conjugate(), antennas_m.rows());
        BOOST_TEST(
            qa::gradient_error([&](const layout& x) { return model.at(x).squaredNorm(); },
                               antennas_m,
                               gradient,
                               1e-5 * scenario.wavelength_m()) < 1e-6);
    }
}
