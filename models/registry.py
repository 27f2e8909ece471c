"""The built-in forecasters, as `module:object`. A site adds its own the same way in `[forecast.custom]`."""

FORECASTERS = {
    "baseline": "models.baseline:Baseline",
    "weibull": "models.weibull:RollingWeibull",
    "survival": "models.survival.forecaster:Survival",
    "ensemble": "models.ensemble:Ensemble",
}
