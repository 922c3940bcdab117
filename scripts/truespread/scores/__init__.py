"""How good a forecast was. The scores of forecasts share one signature: `f(forecast, observed, *, dim, weights)`.

`forecast` is an ensemble along `model` or a `Distribution`. `dim` names the dimensions to reduce: all by default,
none with `()`. `weights`, such as cell area, may lie on any of the dimensions. A missing case is left out.
"""
