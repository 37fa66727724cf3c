# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes with real antennas, at a wavelength of 1 m."""

import numpy as np
from gnuradio import movant
from scipy.spatial.transform import Rotation

DIPOLE, SECTOR, COSINE = ({"kind": kind} for kind in ("dipole", "tr38901", "cosine"))


def scene(users, subarrays=1, side_m=8, **array):
    return movant.Scenario(
        carrier_hz=299_792_458,
        tx_power_dbm=0,
        noise_dbm=-70,
        amplitude_falloff=True,
        array={"subarrays": subarrays, "region_m": [side_m, side_m], **array},
        users=[user if isinstance(user, dict) else {"position_m": user} for user in users],
    )


def dipole_users(rng, count):
    return [
        {
            "position_m": rng.uniform([-8, -6, 10], [8, 6, 20]),
            "antenna": {**DIPOLE, "axis": rng.normal(size=3)},
        }
        for _ in range(count)
    ]


def turning_scene(seed=0, antenna=DIPOLE, **array):
    users = dipole_users(np.random.default_rng(seed), 3)
    return scene(users, 5, 4, antenna=antenna, **{"max_turn_deg": [60, 60, 90], **array})


def rotations(orientations_rad):
    return Rotation.from_euler("YXZ", np.multiply(orientations_rad, [1, -1, 1]))


def towards(azimuth_deg, elevation_deg=0):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    level = np.cos(elevation)
    return np.array([level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)])


def factor(antenna, direction, user=None, **array):
    """What the antennas make of a direct path of gain 1, over a whole number of wavelengths."""
    keys = {
        "position_m": 100 * np.array(direction),
        "gain": 1,
        **({"antenna": user} if user else {}),
    }
    return movant.downlink_matrix(scene([keys], antenna=antenna, **array), [[0, 0]])[0, 0]


def db(amplitude):
    return 20 * np.log10(abs(amplitude))
