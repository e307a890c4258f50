"""The daily cycle, the backtest and the scheduler."""
