"""Where ECMWF publishes the control of its ensemble."""

from windloom.times import parse_time

# From this run on, the control is the unnumbered `oper` forecast, and no longer in the stream `enfo`.
OPER_IS_CONTROL_FROM = parse_time("2026-05-12T06:00Z")
