# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's end of imported rays, against the method of images with Fresnel's coefficients."""

import itertools
import unittest

import numpy as np
from fixtures.traced_yard import CARRIER_HZ, LIGHT, angles_rad, imported, like
from gnuradio import movant
from support import Stream, TestCase, saved_forms

WAVELENGTH_M, PERMITTIVITY = LIGHT / CARRIER_HZ, 5 - 1j
RECEIVER_M = np.array([9, 2, -1.0])  # from the sender, with z up
# Each is a normal and a distance from the sender: the floor, and two walls that lean.
PLANES = [([0, 0, -1], 2.5), ([0, 0.96, 0.28], 5), ([0.8, -0.36, 0.48], 12)]
ROUTES = [(), (0,), (1,), (2,), (0, 1), (2, 1)]
UPRIGHT, OTHER_AXES = "+y+z+x", ["+x-y-z", "-z+y+x", "+y-z+x", "+z+x+y"]
SECTOR = {"kind": "tr38901", "facing": [1, 0, -1]}
HEAD = "user,azimuth_deg,zenith_deg,delay_ns,real,imag,arrival_azimuth_deg,arrival_zenith_deg\n"


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


def frame(axes):
    return np.array([np.eye(3)["xyz".index(axes[i + 1])] * int(axes[i] + "1") for i in (0, 2, 4)])


def traced(route, receiver_m=RECEIVER_M):
    """The length, the departure, the arrival, and the 3 x 3 matrix that carries the field."""
    image_m = receiver_m
    for normal, distance_m in (PLANES[index] for index in reversed(route)):
        image_m = image_m + 2 * (distance_m - image_m @ normal) * np.array(normal)
    length_m = np.linalg.norm(image_m)
    heading, carrier = unit(image_m), np.eye(3) * WAVELENGTH_M / (4 * np.pi * length_m)
    for normal in (np.array(PLANES[index][0]) for index in route):
        cosine, onward = abs(heading @ normal), heading - 2 * (heading @ normal) * normal
        root, across = np.sqrt(PERMITTIVITY - 1 + cosine**2), unit(np.cross(heading, normal))
        te, tm = ((each - root) / (each + root) for each in (cosine, PERMITTIVITY * cosine))
        in_plane = np.outer(np.cross(across, onward), np.cross(across, heading))
        heading, carrier = onward, (te * np.outer(across, across) + tm * in_plane) @ carrier
    return length_m, unit(image_m), -heading, carrier


def theta_and_phi(direction):
    phi = unit(np.cross([0, 0, 1], direction))
    return np.array([np.cross(phi, direction), phi])


def dipole(axis):
    def field(direction):
        cosine = unit(axis) @ direction
        size = np.sqrt(1.64092) * np.cos(np.pi / 2 * cosine) / (1 - cosine**2)
        return size * (unit(axis) - cosine * direction)

    return field


def upright(direction):
    return -theta_and_phi(direction)[0]


def true_channel(sending=upright, receiving=upright, receiver_m=RECEIVER_M):
    return sum(
        (receiving(arrival) @ carrier @ sending(departure))
        * np.exp(-2j * np.pi * length_m / WAVELENGTH_M)
        for length_m, departure, arrival, carrier in (traced(each, receiver_m) for each in ROUTES)
    )


def sionna(receiving=np.eye(2), sending=np.eye(2)):
    """Each end has a row of theta and phi parts for each of its antennas."""
    rays = list(map(traced, ROUTES))
    gains = [
        receiving @ theta_and_phi(arrival) @ carrier @ (sending @ theta_and_phi(departure)).T
        for _, departure, arrival, carrier in rays
    ]
    rows = [[ray[0] / LIGHT, *angles_rad(ray[1]), *angles_rad(ray[2])] for ray in rays]
    padded = np.array([*rows, [-1, 0, 0, 0, 0]]).T[:, None, None]
    return {
        "a": np.stack([*gains, 0 * gains[0]], axis=-1)[None, :, None],
        **dict(zip(["tau", "theta_t", "phi_t", "theta_r", "phi_r"], padded)),
    }


def at_origin(scenario):
    return movant.downlink_matrix(scenario, [[0, 0]])[0, 0]


def with_dipoles(scenario, axes, sending=None, receiving=None):
    array, user = (
        {} if axis is None else {"antenna": {"kind": "dipole", "axis": frame(axes) @ axis}}
        for axis in (sending, receiving)
    )
    return scenario.replace(array=array, users={0: user})


ONE_FIELD = sionna(np.eye(2)[:1], np.eye(2)[:1])


class Polarisation(TestCase):
    def test_dipoles_that_point_anywhere_in_any_axes(self):
        rng = np.random.default_rng(0)
        for axes in [UPRIGHT, *OTHER_AXES]:
            scenario = imported(sionna(), tracer="sionna", axes=axes)[0]
            self.assertEqual(len(scenario.users[0]["paths"]), len(ROUTES) - 1)
            for ends in rng.normal(size=(5, 2, 3)):
                heard = at_origin(with_dipoles(scenario, axes, *ends))
                self.assertClose(heard, true_channel(*map(dipole, ends)), 1e-5)

    def test_points_hear_the_vertical_field(self):
        arrays = sionna()
        unsynthetic = {key: np.tile(arrays[key][:, None], (1, 2, 1, 2, 1)) for key in arrays}
        for rays in (arrays, ONE_FIELD, {**unsynthetic, "a": arrays["a"]}):
            self.assertClose(at_origin(imported(rays, tracer="sionna")[0]), true_channel(), 1e-9)

    def test_one_end_with_both_fields_may_turn(self):
        axis, vertical = np.array([0.3, 1, 0.5]), np.eye(2)[:1]
        for end, other in itertools.permutations(["sending", "receiving"]):
            scenario = imported(sionna(**{other: vertical}), tracer="sionna")[0]
            heard = at_origin(with_dipoles(scenario, UPRIGHT, **{end: axis}))
            self.assertClose(heard, true_channel(**{end: dipole(axis)}), 1e-5)

    def test_slanted_antennas_and_pairs_of_elements_are_refused(self):
        cross, pair = np.array([[1, -1], [1, 1]]) / 2**0.5, np.array([[1, 0], [1j, 0]])
        for ends in [(cross, cross), (np.eye(2), cross), (np.eye(2)[:1], pair), (pair, pair)]:
            with self.assertRaisesRegex(ValueError, '"V" or "VH"'):
                imported(sionna(*ends), tracer="sionna")

    def test_one_field_serves_antennas_only_if_its_vertical_is_ours(self):
        up = np.array([0, 0, 1.0])
        for axes in [UPRIGHT, *OTHER_AXES]:
            scenario = imported(ONE_FIELD, tracer="sionna", axes=axes)[0]
            self.assertClose(at_origin(scenario), true_channel(), 1e-9)
            wires = with_dipoles(scenario, axes, up, up)
            if axes[3] == "z":
                self.assertClose(at_origin(wires), true_channel(dipole(up), dipole(up)), 1e-5)
            else:
                self.assertRaisesRegex(ValueError, "both polarizations", at_origin, wires)

    def test_an_export_comes_back_with_antennas_at_both_ends(self):
        ends = [0.3, 1, 0.5], [1, 0.4, -0.2]
        scatterer = {"source_m": [1, 2, 3], "gain": 4e-5}  # earlier than the direct path
        wall = {"source_m": [7, -1, 8], "gain": [0, 3e-5], "arrival": [2, 0, -3]}
        below = {"source_m": [2, -4, 8], "gain": 2e-5}
        written = like().replace(
            users=[{"position_m": [2, -1, 8], "paths": [scatterer, wall, below]}]
        )
        for scenario, axes, suffix in itertools.product(
            [written, imported(sionna(), tracer="sionna")[0]],
            [UPRIGHT, *OTHER_AXES],
            [".csv", ".npz"],
        ):
            scenario, path = with_dipoles(scenario, UPRIGHT, *ends), self.folder / f"r{suffix}"
            movant.export_rays(path, scenario, axes=axes, carrier_phase=True)
            back = imported(path, axes=axes, carrier_phase=True)[0]
            self.assertClose(
                movant.downlink_matrix(with_dipoles(back, UPRIGHT, *ends), [[0.1, -0.15]]),
                movant.downlink_matrix(scenario, [[0.1, -0.15]]),
                1e-9,
            )


class Tables(TestCase):
    def read(self, content):
        return imported(self.write("rays.csv", content), carrier_phase=False)[0]

    def test_a_sector_that_faces_the_wall_hears_its_echo(self):
        table = HEAD + "0,45,90,94,-1e-4,0,135,90\n"
        elevations = table.replace("arrival_zenith_deg", "Arrival Elevation (rad)")[:-3] + "0\n"
        for form in [*saved_forms(table, ("135", "135.0"), ("1e-4", "1.0E-04")), elevations]:
            heard = at_origin(self.read(form).replace(users={0: {"antenna": SECTOR}}))
            self.assertAlmostEqual(20 * np.log10(abs(heard)), -80 + 8)

    def test_only_a_straight_ray_to_the_user_is_direct(self):
        placed = HEAD[:-1] + ",relative_x_m,relative_y_m,relative_z_m\n"
        for direct, content in [
            (True, HEAD + "0,30,80,30,1e-5,0,150,80\n0,20,100,20,1e-5,0,200,80\n"),
            (False, HEAD + "0,0,90,20,-1e-5,0,0,90\n"),  # off a wall behind the user
            (False, HEAD + "0,0,91,20,-1e-5,0,180,91\n"),  # grazing the ground
            (False, HEAD + "0,45,90,20,-1e-5,0,135,90\n0,60,90,30,1e-5,0,240,90\n"),
            (False, placed + "0,60,90,40,1e-5,0,240,90,6,0,0\n"),  # between parallel walls
            (False, HEAD + "0,0,90,20,1e-5,0,,\n"),
        ]:
            self.assertEqual(self.read(content).users[0].get("line_of_sight", True), direct)

    def test_mistakes(self):
        free_space = WAVELENGTH_M / (4 * np.pi * 20e-9 * LIGHT)
        for expected, row in [
            ("back along its ray", f"0,10,80,20,{free_space},0,10,80"),
            (":2: .*no finite angle", "0,10,80,20,1e-5,0,190,"),
            (":2: .*points nowhere", "0,10,80,20,1e-5,0,190,-10"),
        ]:
            self.assertRaisesRegex(ValueError, expected, self.read, HEAD + row)


class Motion(TestCase):
    def setUp(self):
        super().setUp()
        self.scenario = imported(ONE_FIELD, tracer="sionna")[0]

    def test_held_weights_lose_what_they_would_on_a_user_that_was_written(self):
        wide, error_m = like(subarrays=16), [0.3, 0.3, 0]
        rays = self.write("r.csv", HEAD + "0,0,90,20,1e-4,0,180,90\n")
        written = wide.replace(users=[{"position_m": [0, 0, 20e-9 * LIGHT], "gain": 1e-4}])
        still = movant.evaluate(written)
        moved_db, true_db = (
            movant.evaluate(each, weights=still.weights, user_error_m=error_m).min_sinr_db
            for each in (imported(rays, wide, carrier_phase=False)[0], written)
        )
        self.assertAlmostEqual(moved_db, true_db)
        self.assertLess(moved_db, still.min_sinr_db - 10)

    def test_a_users_error_moves_every_ray_as_tracing_anew_would(self):
        heard = []

        def note(channel, _):
            heard.append(channel[0, 0])
            return 0.0

        error_m = np.full(3, WAVELENGTH_M / 4)
        keywords = dict(objective=note, user_error_m=error_m, drop_count=20)
        # On a lone direct path along each axis, the phase gives that axis's step away.
        steps_m = []
        for axis in np.eye(3):
            probe = like().replace(users=[{"position_m": axis * 1e3 * WAVELENGTH_M, "gain": 1}])
            movant.evaluate(probe, [[0, 0]], **{**keywords, "user_error_m": error_m / 1e4})
            steps_m.append(-1e4 * np.angle(heard) * WAVELENGTH_M / (2 * np.pi))
            heard.clear()
        movant.evaluate(self.scenario, [[0, 0]], **keywords)
        places_m = RECEIVER_M + np.transpose(steps_m) @ frame(UPRIGHT)
        self.assertGreaterEqual(len(heard), 20)
        self.assertClose(heard, [true_channel(receiver_m=each) for each in places_m], 3e-3)

    def test_a_walking_user_gets_each_rays_doppler_shift(self):
        velocity_m_per_s, rate_hz = np.array([0.5, 1, -0.2]), 1e5
        walking = {"velocity_m_per_s": frame(UPRIGHT) @ velocity_m_per_s}
        scenario = self.scenario.replace(users={0: walking}, array={"positions_m": [[0, 0]]})
        air = movant.channel_emulator(scenario, sample_rate_hz=rate_hz, noise=False)
        heard = Stream([air], np.ones((1, 1000))).run()[0, ::50]
        places_m = RECEIVER_M + np.outer(np.arange(0, 1000, 50) / rate_hz, velocity_m_per_s)
        self.assertClose(heard, [true_channel(receiver_m=each) for each in places_m], 0.01)

    def test_a_mirror_image_walks_with_its_user(self):
        echo = {"source_m": [9, 0, 4], "walls": [[1, 0, 0]], "gain": 1}
        user = {"line_of_sight": False, "paths": [echo], "velocity_m_per_s": [30, 0, 20]}
        scenario = like().replace(users=[user], array={"positions_m": [[0, 0]]})
        air = movant.channel_emulator(scenario, sample_rate_hz=1e6, noise=False)
        heard = Stream([air], np.ones((1, 50_001))).run()[0, ::10_000]
        times_s = np.arange(6) / 100
        ranges_m = np.hypot(9 - 30 * times_s, 4 + 20 * times_s)
        self.assertClose(heard, np.exp(-2j * np.pi * ranges_m / scenario.wavelength_m), 0.01)

    def test_an_echo_with_a_motion_of_its_own_does_not_follow_its_user_too(self):
        echo = {"source_m": [3, 0, 9], "arrival": [1, 0, 0], "gain": 1, "doppler_hz": 50}
        user = {"line_of_sight": False, "paths": [echo], "velocity_m_per_s": [1, 0, 0]}
        air = movant.channel_emulator(like().replace(users=[user]), sample_rate_hz=1e5, noise=False)
        heard = Stream([air], np.ones((1, 501))).run()[0]
        self.assertClose(heard[500] / heard[0], 1j, 1e-3)

    def test_what_depends_on_an_unknown_arrival_is_refused(self):
        def emulate(scenario):
            movant.channel_emulator(scenario, sample_rate_hz=1e6)

        for route in ({"source_m": [3, 0, 9]}, {"direction": [0.6, 0, 0.8]}):
            user = {"line_of_sight": False, "paths": [{**route, "gain": 1e-4}], "number": 7}
            stored = like().replace(users=[user])
            with self.assertRaisesRegex(ValueError, "user_error_m: .* number 7"):
                movant.optimize(stored, user_error_m=[0.1, 0, 0])
            slanted = {"kind": "isotropic", "axis": [1, 1, 0]}
            for key, value, uses in [
                ("antenna", SECTOR, (at_origin, movant.evaluate, emulate)),
                ("antenna", slanted, (at_origin,)),
                ("velocity_m_per_s", [1, 0, 0], (emulate,)),
            ]:
                changed = stored.replace(users={0: {key: value}})
                for use in uses:
                    self.assertRaisesRegex(ValueError, f"{key}: .* number 7", use, changed)
                    use(changed.replace(users={0: {"number": None}}))
            named = stored.replace(users={0: {"antenna": {"kind": "isotropic"}}})
            self.assertClose(at_origin(named), at_origin(stored))


if __name__ == "__main__":
    unittest.main()
