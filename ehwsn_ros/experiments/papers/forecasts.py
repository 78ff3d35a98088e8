"""Forecast error (Ren, section 2.6.2; La Porta et al., section 3.4.1)."""

import math

import numpy as np

from ehwsn_ros.energy import DEFAULT_METHOD, METHODS
from ehwsn_ros.energy.accuracy import ForecastErrors, backtest
from ehwsn_ros.energy.record import WeatherRecord
from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.model.scenario import Climate

_SPRING = Climate(40, 60, 0, 0.65)
_DAYS = 120
_SEED = 1
_SLOT_S = 1800  # as in the thesis
_FORECASTS = 2000


def _simulated() -> WeatherRecord:
    weather = Weather(_SPRING, _SEED)
    minutes = np.array([weather.irradiance_wm2(at_s) for at_s in range(0, _DAYS * 86_400, STEP_S)])
    return WeatherRecord(minutes, np.full(len(minutes), True), STEP_S, _SPRING.start_day, 0)


def _row(method: str, errors: ForecastErrors) -> dict[str, float | str]:
    percent = {key: 100 * float(share) for key, share in errors._asdict().items()}
    return {"method": method, **{key: "" if math.isnan(p) else p for key, p in percent.items()}}


def run(weather: WeatherRecord | None = None, forecasts: int = _FORECASTS) -> Reproduction:
    """Scores each forecaster on up to `forecasts` forecasts of `weather`, or of simulated sun."""
    record = weather or _simulated()
    steps = int(_SLOT_S / record.step_s) if _SLOT_S % record.step_s == 0 else 1
    slots = record.slots_j_m2(steps), record.steps_per_day // steps
    errors = {method: backtest(*slots, method, most=forecasts) for method in METHODS}
    ewma = errors["ewma"]
    vewma = errors["vewma"]
    pro_energy = errors["pro_energy"]
    stiff = backtest(*slots, "ewma", most=forecasts, weight=0.99).ren_error

    def cut(what: str, published: str, ours: float, theirs: float, least: float | None) -> Claim:
        share = 1 - ours / theirs if theirs else 0.0
        return Claim(
            what, published, f"{share:.0%}", None if least is None else bool(share >= least)
        )

    def default_cut(measure: str, key: str) -> Claim:
        rivals = {m: getattr(e, key) for m, e in errors.items() if m != DEFAULT_METHOD}
        best = min(rivals, key=rivals.__getitem__)
        what = f"{DEFAULT_METHOD} cuts the {measure} of {best}, the best of the rest, by"
        return cut(what, "not tried", getattr(errors[DEFAULT_METHOD], key), rivals[best], None)

    source = (
        " ".join(["Measured weather.", *(f"{note}." for note in record.notes)])
        if weather
        else "Simulated weather, where the papers use measured; give a file with --weather."
    )
    return Reproduction(
        "Harvest forecasts (Ren, chapter 2; La Porta et al.)",
        f"{source} {len(record.measured) // record.steps_per_day} days in slots of "
        f"{record.step_s * steps / 60:g} minutes, and up to {forecasts:,} forecasts, each from the "
        "slots before it alone. Errors are in percent: of the mean harvest, or for the last two "
        "of the slot's own, in daylight.",
        [_row(method, row) for method, row in errors.items()],
        [
            Claim(
                "vewma errs less than ewma (eq. 2.17)",
                "9.1% and 12.6%",
                f"{vewma.ren_error:.1%} and {ewma.ren_error:.1%}",
                bool(vewma.ren_error < ewma.ren_error),
            ),
            Claim(
                "ewma errs far more with a weight over 0.9",
                "66% to 300%",
                f"{stiff:.1%} at 0.99",
                bool(stiff >= 0.66),
            ),
            cut(
                "pro_energy cuts the relative error of ewma by",
                "9% to 43%",
                pro_energy.mape,
                ewma.mape,
                0.09,
            ),
            cut(
                "pro_energy cuts the relative error of wcma by",
                "5% to 26%",
                pro_energy.mape,
                errors["wcma"].mape,
                0.05,
            ),
            default_cut("next-slot MAE", "slot_mae"),
            default_cut("next-slot RMSE", "slot_rmse"),
            default_cut("next-day MAE", "day_mae"),
        ],
    )
