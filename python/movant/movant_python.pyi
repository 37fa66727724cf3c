# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/derive from the built module. Change the bindings, and run it again.

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NoReturn, Protocol, SupportsFloat

import numpy as np
from gnuradio import gr, movant
from numpy.typing import ArrayLike, NDArray

class Positioner(Protocol):
    """What a stage's `driver` must have. Only type checkers know this name."""
    def position_m(self, subarray: int, /) -> ArrayLike: ...
    def move_to(self, subarray: int, x_m: float, y_m: float, /) -> object: ...
    def halt(self) -> object: ...

class ChainDrift:
    def __init__(self, users: int, chains: int, min_hz: float) -> None: ...
    def add(self, user: int, row: ArrayLike, time_s: float) -> None: ...
    def find(self) -> DriftFinding | None: ...

class ClockedSounding:
    def __init__(
        self,
        arg0: ArrayLike,
        arg1: Sequence[ArrayLike],
        arg2: float,
        arg3: int,
        arg4: bool,
        /,
    ) -> None: ...

class Document:
    def __init__(self, arg0: Any, /) -> None: ...
    @staticmethod
    def read(arg0: str | bytes, /) -> Document: ...
    @staticmethod
    def parse(arg0: str | bytes, arg1: str | bytes, /) -> Document: ...
    def root(self) -> Field: ...

class DriftFinding:
    @property
    def reference(self) -> int: ...
    @property
    def offsets_hz(self) -> list[float]: ...
    @property
    def ambiguity_hz(self) -> float: ...
    def describe(self) -> str: ...

class Field:
    def at(self, arg0: str | bytes, /) -> Field: ...
    def find(self, arg0: str | bytes, /) -> Field | None: ...
    def items(self) -> list[Field]: ...
    def at_carrier(self, arg0: float, /) -> Field: ...
    def allow_keys(self, arg0: Sequence[str], /) -> None: ...
    def check_format(self, arg0: int, /) -> None: ...
    def number(self) -> float: ...
    def numbers(self, arg0: int, /) -> list[float]: ...
    def whole_number(self, arg0: int, arg1: int, /) -> int: ...
    def word(self) -> str: ...
    def boolean(self) -> bool: ...
    def choice(self, arg0: Sequence[str], /) -> int: ...
    def fail(self, arg0: str | bytes, /) -> NoReturn: ...
    def table(self, arg0: str | bytes, /) -> TableHandle: ...
    def antenna_gains(self, arg0: ArrayLike, /) -> NDArray[np.float64]: ...
    def value(self) -> Any: ...

class FittedPath:
    ...

class QdLink:
    def __init__(
        self,
        arg0: int,
        arg1: Sequence[float] | NDArray[Any],
        arg2: Sequence[float] | NDArray[Any],
        arg3: Sequence[float] | NDArray[Any],
        arg4: Sequence[float] | NDArray[Any],
        arg5: Sequence[float] | NDArray[Any],
        arg6: Sequence[float] | NDArray[Any],
        arg7: Sequence[float] | NDArray[Any],
        /,
    ) -> None: ...

class Ray:
    @property
    def user(self) -> int: ...
    @property
    def azimuth_rad(self) -> float: ...
    @property
    def zenith_rad(self) -> float: ...
    @property
    def delay_s(self) -> float: ...
    @property
    def gain(self) -> complex: ...
    @property
    def range_m(self) -> float | None: ...
    @property
    def pattern_included(self) -> bool: ...
    @property
    def arrival_rad(self) -> list[float] | None: ...
    @property
    def user_position_m(self) -> list[float] | None: ...
    @property
    def polarization(self) -> list[list[complex]] | None: ...

class Rectangle:
    ...

class Result:
    """Positions, weights, and what they achieve."""
    @property
    def architecture(self) -> Literal['digital', 'analog', 'unprecoded', 'hybrid']:
        """The architecture, as it was given."""
    @property
    def link(self) -> Literal['downlink', 'uplink']:
        """"downlink" or "uplink", as it was given."""
    @property
    def regularization(self) -> str | None:
        """The precoder that made the weights, such as "none" for zero forcing. None for analog
        weights, or for your own."""
    @property
    def positions(self) -> NDArray[np.float64]:
        """Subarray centres in metres, M x 2."""
    @property
    def orientations_rad(self) -> NDArray[np.float64] | None:
        """Each subarray's pan, tilt and roll, M x 3; None if the array has no antenna."""
    @property
    def user_positions(self) -> list[NDArray[np.float64]]:
        """For each user, its subarrays' offsets in metres, or [[0, 0]] if it has no array."""
    @property
    def user_orientations_rad(self) -> list[NDArray[np.float64] | None]:
        """For each user, what orientations_rad is for the base station."""
    @property
    def user_precoders(self) -> list[NDArray[np.complex128]]:
        """In the uplink, each user's antennas x streams, with the power that it sends."""
    @property
    def weights(self) -> NDArray[np.complex128]:
        """W in x = W s at the antennas, MN x streams, with the whole power less what waveguides
        lose; in the uplink, W.T @ y gives the streams. Analog: MN, of unit norm."""
    @property
    def chain_weights(self) -> NDArray[np.complex128] | None:
        """Behind waveguides or phase shifters, the weights of the RF chains, chains x streams.
        Otherwise None."""
    @property
    def phases_rad(self) -> NDArray[np.float64] | None:
        """The phase of each antenna's shifter; None if there are none."""
    @property
    def channel(self) -> NDArray[np.complex128]:
        """D in y = D x + noise at those positions, with a row for each antenna of each user."""
    @property
    def powers_w(self) -> NDArray[np.float64]:
        """The transmit power spent on each of the K users; in the uplink, what each sends."""
    @property
    def sinr_db(self) -> NDArray[np.float64]:
        """The SINR of each of the K users; for analog, the SNR; for several streams, 2**rate - 1.
        With bandwidth_hz it is for the band, though channel and weights are the carrier's."""
    @property
    def sounded_sinr_db(self) -> NDArray[np.float64]:
        """sinr_db once the channel has been sounded at these positions, and the weights made anew.
        It differs only for fitted users."""
    @property
    def min_sinr_db(self) -> float:
        """The worst user's SINR. With statistical CSI or errors, dB of its mean over drops that the
        solver did not see."""
    @property
    def bound_db(self) -> float | None:
        """The paper's closed-form bound on min_sinr_db. None in the uplink, and for users with
        arrays."""
    @property
    def rates_bps_per_hz(self) -> NDArray[np.float64]:
        """The rate of each of the K users, per hertz of the whole band."""
    @property
    def sum_rate_bps_per_hz(self) -> float:
        """The sum of the rates, without user_weights."""
    @property
    def objective_value(self) -> float:
        """min_sinr_db, the weighted sum rate, or your own objective."""
    @property
    def objective_history(self) -> list[float]:
        """The objective at the start and after each step."""
    @property
    def stop_reason(self) -> str:
        """Why the search ended, such as "effort spent" or "time limit". evaluate() gives "held
        still"."""
    @property
    def trust(self) -> str:
        """"inside" or "outside" the users' trusted_m; "unlimited" if they have none."""

class Scan:
    """Phase-coherent samples of the channel, at known places in the array's plane."""
    def __init__(
        self,
        carrier_hz: float,
        positions_m: ArrayLike,
        values: ArrayLike,
        users: Sequence[int] | NDArray[Any] = (),
        chains: Sequence[int] | NDArray[Any] = (),
    ) -> None: ...
    @property
    def carrier_hz(self) -> float:
        """The samples' frequency."""
    @property
    def positions_m(self) -> NDArray[np.float64]:
        """Each sample's place, S x 2."""
    @property
    def values(self) -> NDArray[np.complex128]:
        """The S complex gains."""
    @property
    def users(self) -> list[int]:
        """Each sample's user, or empty if there is only one."""
    @property
    def chains(self) -> list[int]:
        """Each sample's transmit chain, or empty if there is only one."""
    @property
    def skipped(self) -> int:
        """How many points of its file had failed, and were left out."""

class ScanFit:
    """What fit() found: each user's paths, and the transmit chains' gains."""
    @property
    def users(self) -> list[UserFit]:
        """A UserFit for each user."""
    @property
    def chain_gains(self) -> NDArray[np.complex128]:
        """Each transmit chain's complex gain. Their mean square is 1, and chain 0 is real."""
    @property
    def warnings(self) -> list[str]:
        """What is wrong with the scan, and what to do about it."""
    @property
    def values(self) -> NDArray[np.complex128]:
        """The model's value for each sample."""

class Scenario:
    def __init__(self, source: Any, seed: int | None = None) -> None: ...
    @property
    def carrier_hz(self) -> float:
        """The carrier frequency."""
    @property
    def tx_power_dbm(self) -> float:
        """The transmit power, over all antennas."""
    @property
    def noise_dbm(self) -> float:
        """The noise power at each user."""
    @property
    def wavelength_m(self) -> float:
        """The carrier's wavelength."""
    @property
    def tx_power_w(self) -> float:
        """tx_power_dbm in watts."""
    @property
    def noise_w(self) -> float:
        """noise_dbm in watts."""
    @property
    def subarray_count(self) -> int:
        """M, the number of subarrays."""
    @property
    def antenna_count(self) -> int:
        """MN, the number of antennas in all subarrays."""
    @property
    def user_count(self) -> int:
        """K, the number of users."""
    @property
    def user_antenna_count(self) -> int:
        """The number of all users' antennas, which are the rows of D."""
    @property
    def stream_count(self) -> int:
        """The number of all users' streams."""
    @property
    def region_m(self) -> list[float]:
        """The width and height within which the subarrays' centres may move."""
    @property
    def min_spacing_m(self) -> float:
        """The least distance between two subarrays' centres."""
    @property
    def positions_m(self) -> NDArray[np.float64]:
        """Where the subarrays' centres stand, M x 2."""
    @property
    def orientations_rad(self) -> NDArray[np.float64] | None:
        """Each subarray's pan, tilt and roll, M x 3; None if the array has no antenna."""
    @property
    def users(self) -> list[dict[str, Any]]:
        """A dict of keys for each user, whether given or drawn."""

class SingularChannelError(ValueError):
    """Zero forcing cannot tell some users apart."""
    users: list[int]

class StageHandover:
    ...

class StageSet:
    """The block's stages, for tests that simulate the clock and the ports."""
    def __init__(
        self,
        environment: Any,
        *,
        ports: Sequence[Mapping[str, Any] | None] = (),
        speed_m_per_s: float = 0.05,
        settle_s: float = 0.2,
        position_error_m: float = 0.0,
        seed: int = 0,
        baud: int = 115200,
        home: bool = False,
        timeout_s: float = 5.0,
        start_from: Literal['check', 'last_run', 'controllers'] = 'check',
        homing_order: Sequence[int] | NDArray[Any] = (),
        refuse_blind_homing: bool = True,
        approach_m: float = 0.0,
        driver: Positioner | None = None,
        user: int | None = None,
    ) -> None: ...
    def positions_m(self) -> NDArray[np.float64]: ...
    def go_to(self, arg0: ArrayLike, /) -> NDArray[np.float64]: ...
    def watch(self) -> None: ...
    def hand_over(self) -> StageHandover: ...

class StagesStopped(Exception):
    ...

class TableHandle:
    def number(self) -> float: ...
    def value(self) -> Any: ...

class TracedRays:
    def __init__(self) -> None: ...
    @property
    def receivers(self) -> set[int]: ...
    @property
    def remarks(self) -> list[str]: ...
    def reached(self) -> set[int]: ...
    def add_remark(self, arg0: str | bytes, /) -> None: ...
    def add_qd_link(self, arg0: QdLink, /) -> str | None: ...
    def remove_qd_carrier_phase(self, arg0: float, /) -> bool: ...
    def check_qd_direct_rays(self, arg0: float, /) -> bool: ...
    def contradicts(self, arg0: bool, arg1: float, /) -> bool: ...
    def apply_pattern(self, arg0: Scenario, arg1: str | bytes, /) -> None: ...
    def users(self, arg0: set[int], arg1: float, arg2: str | bytes, arg3: bool, /) -> list[Any]: ...

class UserFit:
    """One user's paths, and how well they explain its samples."""
    @property
    def user(self) -> int:
        """Its number in the scan."""
    @property
    def paths(self) -> list[dict[str, Any]]:
        """Dicts with a path's keys, as a scenario takes them, strongest first."""
    @property
    def trusted_m(self) -> list[dict[str, Any]]:
        """The rectangles of the array's plane in which the paths hold, in metres."""
    @property
    def channel_error_rms(self) -> float:
        """How far the true channel at one antenna is from the paths' there, in the unit of their
        gains. It leaves out the scan's noise."""
    @property
    def carrier_hz(self) -> float:
        """The scan's frequency."""
    @property
    def coherence(self) -> float:
        """From 0 to 1: how well the model's phases focus on the samples."""
    @property
    def error_db(self) -> float:
        """The power of what the model misses, relative to the samples'."""
    @property
    def held_out_coherence(self) -> float:
        """The coherence on each fifth of the samples, of a fit to the rest."""
    @property
    def held_out_error_db(self) -> float:
        """The error on each fifth of the samples, of a fit to the rest."""
    @property
    def border_coherence(self) -> float | None:
        """The coherence on the scan's outermost fifth, of a fit to the rest. None for too few
        samples, or without `diagnose`."""
    @property
    def border_error_db(self) -> float | None:
        """The error on that border, or None likewise."""

__version__: str

def allowed_layout(
    arg0: Scenario,
    arg1: Any,
    /,
    *,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> NDArray[np.float64]: ...

class analog_beamformer(gr.sync_block):
    """A block of phase shifters: one stream in, MN antenna streams out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        phase_bits: int = 0,
        vector_output: bool = False,
        phase_table: ArrayLike | None = None,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_phase_bits(self, phase_bits: float) -> bool:
        """Set the phase shifters' resolution; 0 is ideal."""

def antenna_positions(scenario: Scenario, positions: ArrayLike) -> NDArray[np.float64]:
    """Where every antenna stands, given the subarrays' centres."""

class apv_optimizer(gr.block):
    """A block that chooses the antenna position vector (APV), as optimize() does."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        link: Literal['downlink', 'uplink'] = 'downlink',
        move: Literal['both', 'base', 'users'] = 'both',
        objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
        user_weights: Sequence[float] | NDArray[Any] = [],
        csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
        method: Literal['auto', 'paper'] = 'auto',
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
        bandwidth_hz: float = 0.0,
        frequencies: int = 8,
        phase_bits: int = 0,
        user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
        position_error_m: float = 0.0,
        effort: float = 1.0,
        time_limit_s: float | None = None,
        max_move_m: float | None = None,
        min_gain_db: float | None = None,
        seed: int = 0,
        extrapolate: bool = False,
        threads: int | None = None,
        drop_count: int = 500,
        drops: Sequence[Sequence[Mapping[str, Any]]] = [],
        max_iterations: int = 300,
        tolerance: float = 1e-05,
        initial_step_wavelengths: float = 10.0,
        step_shrink: float = 0.5,
        armijo_fraction: float = 0.1,
        gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
        vectorized: bool = False,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_options(
        self,
        *,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = ...,
        link: Literal['downlink', 'uplink'] = ...,
        move: Literal['both', 'base', 'users'] = ...,
        objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = ...,
        user_weights: Sequence[float] | NDArray[Any] = ...,
        csi: Literal['instantaneous', 'statistical'] = ...,
        method: Literal['auto', 'paper'] = ...,
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = ...,
        bandwidth_hz: float = ...,
        frequencies: int = ...,
        phase_bits: int = ...,
        user_error_m: Sequence[float] | NDArray[Any] = ...,
        position_error_m: float = ...,
        effort: float = ...,
        time_limit_s: float | None = ...,
        max_move_m: float | None = ...,
        min_gain_db: float | None = ...,
        seed: int = ...,
        extrapolate: bool = ...,
        threads: int | None = ...,
        drop_count: int = ...,
        drops: Sequence[Sequence[Mapping[str, Any]]] = ...,
        max_iterations: int = ...,
        tolerance: float = ...,
        initial_step_wavelengths: float = ...,
        step_shrink: float = ...,
        armijo_fraction: float = ...,
        gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = ...,
        vectorized: bool = ...,
    ) -> bool:
        """Change those of optimize()'s keywords that are given, and search again."""

def beam_pattern(
    scenario: Scenario,
    positions: ArrayLike,
    weights: ArrayLike,
    points_m: ArrayLike,
    *,
    orientations_rad: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """The power gain of one beam at many points, without path loss."""

def beam_patterns(
    arg0: Scenario,
    arg1: ArrayLike,
    arg2: ArrayLike,
    arg3: ArrayLike,
    /,
) -> NDArray[np.float64]: ...

def become_worker() -> None: ...

def bound_db(scenario: Scenario) -> float:
    """The paper's closed-form bound on the worst user's SINR, in dB."""

def bridge_layout(
    arg0: Scenario,
    arg1: ArrayLike,
    arg2: ArrayLike,
    /,
) -> NDArray[np.float64] | None: ...

class burst_restarter(gr.sync_block):
    def __init__(self) -> None: ...
    def restart_at(self, arg0: float, /) -> None: ...

def ceiling_db(
    scenario: Scenario,
    include_m: ArrayLike | None = None,
    *,
    points: int = 16000,
    seed: int = 0,
) -> float:
    """A ceiling on the SINR under zero forcing, in dB, at or below bound_db()."""

def changed_scene(
    arg0: Scenario,
    arg1: Scenario,
    arg2: Scenario,
    arg3: ArrayLike,
    arg4: Sequence[ArrayLike],
    /,
) -> tuple[tuple[list[Any], list[NDArray[np.float64]]], NDArray[np.float64], Any]:
    """The users with their layouts, the layout and the orientations, after a change of
    scenario."""

class channel_emulator(gr.sync_block):
    """A block for the near-field channel, with a port for each antenna at either end."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        link: Literal['downlink', 'uplink'] = 'downlink',
        noise: bool = True,
        seed: int = 0,
        follow_users: bool = True,
        subbands: int = 1,
        gain_db: float = 0.0,
        vector_input: bool = False,
        vector_output: bool = False,
        sample_rate_hz: float = 0.0,
        wideband: bool = False,
        max_delay_s: float = 0.0,
        antenna_speed_m_per_s: float = 0.0,
        users_period_s: float = 0.1,
        chain_delays_samples: Sequence[float] | NDArray[Any] = [],
        user_delays_samples: Sequence[float] | NDArray[Any] = [],
        user_clocks_ppm: Sequence[float] | NDArray[Any] = [],
        linewidth_hz: float = 0.0,
        dc_power_w: float = 0.0,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        phase_bits: int = 6,
        switch_time_s: float = 0.0,
        phase_error_rad: float = 0.0,
        threads: int = 1,
    ) -> None: ...
    def latency_samples(self) -> int:
        """How late samples and tags come out, besides the paths' own delays. It is 0 unless the
        emulator is wideband, or has delays or clocks."""
    def set_noise(self, noise: bool) -> None:
        """Switch the `noise` on or off."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_gain_db(self, gain_db: float) -> bool:
        """Set the receivers' gain in dB, on signal and noise alike."""
    def set_follow_users(self, follow_users: bool) -> bool:
        """Choose whether the users in a `positions` tag become the truth."""
    def set_antenna_speed_m_per_s(self, antenna_speed_m_per_s: float) -> bool:
        """Set the antennas' speed in m/s; at 0 they jump."""
    def set_linewidth_hz(self, linewidth_hz: float) -> bool:
        """Set the -3 dB width of each user's phase noise, in Hz."""
    def set_dc_power_w(self, dc_power_w: float) -> bool:
        """Set the power of each user's DC offset, in watts."""
    def set_user_clocks_ppm(self, user_clocks_ppm: Sequence[float] | NDArray[Any]) -> bool:
        """Set each user's clock error in ppm, if the block was made with any."""

def check_ceiling(arg0: Scenario, /) -> None: ...

def check_movable(
    arg0: Scenario,
    /,
    *,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> None: ...

def check_options(
    arg0: Scenario,
    /,
    *,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> None: ...

def check_wires(arg0: Scenario, arg1: ArrayLike, /) -> None: ...

def choose_points(
    scenario: Scenario,
    scan: Scan,
    *,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> Result:
    """Place the antennas on the best of a Scan's own points, with no model."""

def clock_slip(arg0: Sequence[ClockedSounding], /) -> str | None: ...

def clocked_scan(arg0: Scenario, arg1: Sequence[ClockedSounding], /) -> Scan: ...

def coherent_scan(scenario: Scenario, stops: Sequence[dict[str, Any]]) -> Scan:
    """Join soundings at several layouts into one Scan, without the receivers' drift."""

class combiner(gr.sync_block):
    """A block that ends a zf_precoder's link: receiving antennas in, their streams out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        user: int | None = None,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        link: Literal['downlink', 'uplink'] = 'downlink',
        objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
        user_weights: Sequence[float] | NDArray[Any] = [],
        phase_bits: int = 0,
        vector_input: bool = False,
        vector_output: bool = False,
        threads: int = 1,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_regularization(
        self,
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'],
        user_weights: Sequence[float] | NDArray[Any] = [],
    ) -> bool:
        """Choose the beamformer: "none", "mmse", "max_min", "sum_rate" or "auto"."""

class dac_scaler(gr.sync_block):
    """A block that scales MN antenna streams from watts to a DAC's range, all alike."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        backoff_db: float = 15.0,
        vector_input: bool = False,
        vector_output: bool = False,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    ) -> None: ...
    def clips(self) -> int:
        """The samples that had to be scaled down further."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def set_backoff_db(self, backoff_db: float) -> bool:
        """Set how far the DAC values lie below full scale, in dB."""

def declared_keys() -> dict[str, Any]: ...

def downlink_matrix(
    scenario: Scenario,
    positions: ArrayLike,
    *,
    offset_hz: float = 0.0,
    orientations_rad: ArrayLike | None = None,
    user_positions: Sequence[ArrayLike | None] | None = None,
    user_orientations_rad: Sequence[ArrayLike | None] | None = None,
) -> NDArray[np.complex128]:
    """The channel D in y = D x + noise, from every antenna to every user."""

class downlink_receiver(gr.block):
    """A block for one user's end of the downlink: samples in, packets out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        user: int = 0,
        sample_rate_hz: float = 1000000.0,
        modulation: Literal['qpsk', 'qam16', 'qam64', 'adaptive'] = 'adaptive',
        coded: bool = False,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        switch_time_s: float = 0.002,
    ) -> None: ...
    def sinr_db(self) -> float:
        """The SINR on the last payload; NaN once payloads have stopped."""
    def packet_loss(self) -> float:
        """The share lost of the last 256 packets; NaN once payloads have stopped."""
    def goodput_bps(self) -> float:
        """The bits delivered in the last second of samples; NaN once samples have stopped."""
    def counts(self) -> dict[str, int]:
        """The packets_received, packets_lost and bytes_delivered so far."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""

class downlink_transmitter(gr.block):
    """A block that sends packets: K streams of bytes in, MN antenna streams out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        sample_rate_hz: float = 1000000.0,
        modulation: Literal['qpsk', 'qam16', 'qam64', 'adaptive'] = 'adaptive',
        coded: bool = False,
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'none',
        backoff_db: float = 15.0,
        dac: bool = True,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        switch_time_s: float = 0.002,
        phase_bits: int = 6,
    ) -> None: ...
    def sound(self) -> int:
        """Sound through the phase shifters now. Returns the number of the frame whose reports will
        have the result."""
    def shifter_fault(self) -> str:
        """Why sounding through the phase shifters keeps failing, or an empty text."""
    def clips(self) -> int:
        """The samples that had to be scaled down to fit the DAC."""
    def counts(self, user: int) -> dict[str, int]:
        """A `user`'s packets_sent, bytes_sent, bytes_resent and bytes_acknowledged."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_regularization(
        self,
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'],
    ) -> bool:
        """Choose the precoder: "none", "mmse" or "max_min"."""
    def set_backoff_db(self, backoff_db: float) -> bool:
        """Set how far the DAC values lie below full scale, in dB."""

def draw_users(scenario: Scenario, seed: int = 0) -> list[dict[str, Any]]:
    """Draw one drop, which is a set of users, from the scenario's user distribution."""

def evaluate(
    scenario: Scenario,
    positions: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    orientations_rad: ArrayLike | None = None,
    user_positions: Sequence[ArrayLike | None] | None = None,
    user_orientations_rad: Sequence[ArrayLike | None] | None = None,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> Result:
    """Find the best weights with the antennas held still, and score them."""

def evaluate_anywhere(
    scenario: Scenario,
    positions: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    orientations_rad: ArrayLike | None = None,
    user_positions: Sequence[ArrayLike | None] | None = None,
    user_orientations_rad: Sequence[ArrayLike | None] | None = None,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> Result:
    """evaluate(), for layouts that were measured or have been warned of. It also takes the
    shifters' phases_rad, and holds them."""

def feed_matrix(scenario: Scenario, positions: ArrayLike) -> NDArray[np.complex128]:
    """F, from the RF chains to the antennas, so that D @ F is the chains' channel."""

def fit(
    scan: Scan,
    *,
    max_paths: int | None = None,
    diagnose: bool = True,
    on_progress: Callable[[str], None] | None = None,
    trust_sign: bool = False,
) -> ScanFit:
    """Recover each user's paths, and each transmit chain's gain, from a Scan."""

def fixed_subarrays(arg0: Scenario, /) -> list[int]: ...

def focus_weights(
    scenario: Scenario,
    positions: ArrayLike,
    focus_m: Sequence[float] | NDArray[Any],
    *,
    orientations_rad: ArrayLike | None = None,
) -> NDArray[np.complex128]:
    """Weights that bring every antenna's wave into phase at one point."""

def is_input(arg0: Any, /) -> bool: ...

def layout_names() -> list[str]:
    """The names that named_layout() knows."""

class link_meter(gr.sync_block):
    """A block that measures each stream's SINR, from the symbols sent and received."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        window: int = 10000,
        vector_input: bool = False,
    ) -> None: ...
    def sinr_db(self) -> list[float]:
        """Each user's SINR in the last full window. It is empty before the first, and once no
        samples have come for two seconds."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def set_window(self, window: float) -> bool:
        """Begin a new window of this many samples."""

def load_scan(
    arg0: Any,
    arg1: float,
    arg2: str | bytes,
    arg3: float | None,
    arg4: bool,
    /,
) -> Scan: ...

max_users: int

min_samples_to_fit: int

modulations: list[str]

def named_layout(scenario: Scenario, name: str, seed: int = 0) -> NDArray[np.float64]:
    """A fixed array, a random layout, or one from the paper's theorems."""

def next_scan_layout(
    arg0: Scenario,
    arg1: ArrayLike,
    arg2: int | None,
    arg3: int,
    /,
) -> NDArray[np.float64]: ...

def next_search_layout(
    arg0: Scenario,
    arg1: ArrayLike,
    arg2: ArrayLike,
    arg3: int,
    /,
) -> NDArray[np.float64]: ...

def next_tour_layout(
    arg0: Scenario,
    arg1: Sequence[ArrayLike],
    arg2: int,
    /,
) -> NDArray[np.float64] | None: ...

def note_input(arg0: Any, /) -> None: ...

class ofdm_precoder(gr.block):
    """An OFDM transmitter block: K symbol streams in, MN antenna streams out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        sample_rate_hz: float,
        fft_size: int = 256,
        subcarriers: int = 192,
        prefix_samples: int = 64,
        vector_input: bool = False,
        vector_output: bool = False,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""

class ofdm_receiver(gr.block):
    """A block of OFDM receivers: K received streams in, their subcarriers' symbols out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        fft_size: int = 256,
        subcarriers: int = 192,
        prefix_samples: int = 64,
        skip_samples: int = 0,
        vector_input: bool = False,
        vector_output: bool = False,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""

class ofdma_mapper(gr.sync_decimator):
    """A block that gives each user a sub-band: K streams in, vectors of OFDM bins out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        subcarriers: int = 16,
        vector_input: bool = False,
        phase_bits: int = 0,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_phase_bits(self, phase_bits: float) -> bool:
        """Set the phase shifters' resolution; 0 is ideal."""

class ofdma_receiver(gr.block):
    """A block of OFDMA receivers: K received streams in, each user's own symbols out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        subcarriers: int = 16,
        prefix_samples: int = 16,
        vector_input: bool = False,
        vector_output: bool = False,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""

def optimize(
    scenario: Scenario,
    *,
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    link: Literal['downlink', 'uplink'] = 'downlink',
    move: Literal['both', 'base', 'users'] = 'both',
    objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
    user_weights: Sequence[float] | NDArray[Any] = [],
    csi: Literal['instantaneous', 'statistical'] = 'instantaneous',
    method: Literal['auto', 'paper'] = 'auto',
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
    bandwidth_hz: float = 0.0,
    frequencies: int = 8,
    phase_bits: int = 0,
    user_error_m: Sequence[float] | NDArray[Any] = [0.0, 0.0, 0.0],
    position_error_m: float = 0.0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    max_move_m: float | None = None,
    min_gain_db: float | None = None,
    seed: int = 0,
    extrapolate: bool = False,
    threads: int | None = None,
    drop_count: int = 500,
    drops: Sequence[Sequence[Mapping[str, Any]]] = [],
    max_iterations: int = 300,
    tolerance: float = 1e-05,
    initial_step_wavelengths: float = 10.0,
    step_shrink: float = 0.5,
    armijo_fraction: float = 0.1,
    gradient: Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    vectorized: bool = False,
) -> Result:
    """Move the antennas and choose the weights, to maximise an objective."""

def option_keys() -> list[str]: ...

class overflow_counter(gr.sync_block):
    def __init__(self, sample_rate_hz: float) -> None: ...
    def overflows(self) -> int: ...

def overhang_notice(arg0: Scenario, arg1: ArrayLike, /) -> str | None: ...

def pick_users(arg0: int, arg1: int, arg2: int, arg3: bool, /) -> list[int]: ...

polarization_columns: list[str]

position_columns: list[str]

def protect_inputs() -> None: ...

ray_formats: str

def rays_from_columns(
    arg0: str | bytes,
    arg1: Mapping[str, Sequence[float] | NDArray[Any]],
    /,
) -> TracedRays: ...

def rays_of(arg0: Scenario, arg1: str | bytes, arg2: bool, /) -> list[Ray]: ...

def read_insite_paths(arg0: str | bytes, arg1: float, /) -> TracedRays: ...

def read_ray_table(arg0: str | bytes, /) -> TracedRays: ...

def read_ray_text(arg0: str | bytes, /) -> str: ...

def require_single_antennas(arg0: Scenario, arg1: str | bytes, /) -> None:
    """Refuses a user with several antennas."""

def rf_chains(arg0: Scenario, arg1: str | bytes, /) -> int: ...

scan_formats: str

def scan_from_columns(
    arg0: Any,
    arg1: Mapping[str, Sequence[float] | NDArray[Any]],
    arg2: float,
    arg3: float | None,
    arg4: bool,
    /,
) -> Scan: ...

def scan_rows_at(
    arg0: Any,
    arg1: Mapping[str, Sequence[float] | NDArray[Any]],
    arg2: float,
    /,
) -> list[int]: ...

def simulate_downlink(
    scenario: Scenario,
    result: Result | None = None,
    *,
    frames: int = 50,
    sample_rate_hz: float = 1000000.0,
    feedback_s: float = 0.01,
    modulation: Literal['qpsk', 'qam16', 'qam64', 'adaptive'] = 'adaptive',
    coded: bool = False,
    regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'none',
    seed: int = 0,
    wideband: bool = False,
    chain_delays_samples: Sequence[float] | NDArray[Any] = [],
    user_clocks_ppm: Sequence[float] | NDArray[Any] = [],
    linewidth_hz: float = 0.0,
    switch_time_s: float = 0.0,
    phase_bits: int = 6,
    phase_error_rad: float = 0.0,
) -> dict[str, NDArray[np.float64]]:
    """Run the packet downlink through the channel emulator, and measure what arrives."""

def sounded_sinr_db(
    scenario: Scenario,
    channels: Sequence[ArrayLike],
    architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
    phase_bits: int = 0,
) -> float: ...

class sounding_framer(gr.block):
    """A block that puts pilots before each stretch of payload, to measure the channel."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        pilot_samples: int = 256,
        payload_samples: int = 4096,
    ) -> None: ...
    def frames(self) -> int:
        """The frames begun so far."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""

class sounding_receiver(gr.block):
    """A block that receives the sounding_framer's frames: K streams in, K payloads out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        pilot_samples: int = 256,
        payload_samples: int = 4096,
    ) -> None: ...
    def sinr_db(self) -> list[float]:
        """Each user's latest SINR: -200 for a deaf user, and empty if none hears."""
    def locked(self) -> list[bool]:
        """Whether each user hears the frames."""
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""

class stage(gr.block):
    """A block that moves the subarrays: simulated, by GRBL, or by your driver."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        ports: Sequence[Mapping[str, Any] | None] = (),
        speed_m_per_s: float = 0.05,
        settle_s: float = 0.2,
        position_error_m: float = 0.0,
        seed: int = 0,
        baud: int = 115200,
        home: bool = False,
        timeout_s: float = 5.0,
        start_from: Literal['check', 'last_run', 'controllers'] = 'check',
        homing_order: Sequence[int] | NDArray[Any] = (),
        refuse_blind_homing: bool = True,
        approach_m: float = 0.0,
        driver: Positioner | None = None,
        user: int | None = None,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""

start_from_choices: list[str]

def tour_size(arg0: Scenario, /) -> float: ...

def unchecked_layout(
    arg0: Scenario,
    arg1: str | bytes,
    arg2: int,
    /,
) -> NDArray[np.float64]: ...

def users_after(
    arg0: Scenario,
    arg1: Sequence[ArrayLike],
    arg2: Any,
    /,
) -> tuple[list[Any], list[NDArray[np.float64]]]:
    """The users and their layouts after a message."""

def wavefront_range_m(
    arg0: Sequence[Sequence[float] | NDArray[Any]],
    arg1: float,
    /,
) -> float: ...

def wideband_latency_samples(
    scenario: Scenario,
    sample_rate_hz: float,
    max_delay_s: float = 0.0,
) -> int:
    """What a wideband channel_emulator's latency_samples() will be."""

without_phases: str

class zf_precoder(gr.sync_block):
    """A block for digital precoding: the users' streams in, the sending antennas out."""
    def __init__(
        self,
        scenario: Scenario,
        *,
        architecture: Literal['digital', 'analog', 'unprecoded', 'hybrid'] = 'digital',
        link: Literal['downlink', 'uplink'] = 'downlink',
        objective: Literal['min_sinr', 'sum_rate'] | Callable[..., SupportsFloat | ArrayLike] = 'min_sinr',
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'] = 'auto',
        user_weights: Sequence[float] | NDArray[Any] = [],
        phase_bits: int = 0,
        vector_input: bool = False,
        vector_output: bool = False,
        threads: int = 1,
    ) -> None: ...
    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams."""
    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users as they are now."""
    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
    def user_positions_m(self) -> list[NDArray[np.float64]]:
        """The same for each user's array, as a list like `Result.user_positions`."""
    def set_regularization(
        self,
        regularization: Literal['none', 'mmse', 'max_min', 'sum_rate', 'auto'],
        user_weights: Sequence[float] | NDArray[Any] = [],
    ) -> bool:
        """Choose the beamformer: "none", "mmse", "max_min", "sum_rate" or "auto"."""
