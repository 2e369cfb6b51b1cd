"""What a forecaster runs by hand: backtests and the papers' studies."""
