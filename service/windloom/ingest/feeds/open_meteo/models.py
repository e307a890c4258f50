"""What is known of Open-Meteo's ensemble models."""

from typing import NamedTuple


class Model(NamedTuple):
    members: int
    shortest_run_hours: int  # later hours in a reply may stem from an older run
    longest_run_hours: int
    run_every_hours: int
    heights_m: tuple[int, ...]
    meta_name: str
    keeps_runs: bool = False  # runs are stored one by one, so a request can name its run
    has_extended_runs: bool = False  # an older run reaches past the newer ones, by weeks


MODELS = {
    "icon_d2_eps": Model(20, 48, 48, 3, (10, 80, 100, 120, 180), "dwd_icon_d2_eps"),
    "icon_eu_eps": Model(40, 120, 120, 6, (10, 80), "dwd_icon_eu_eps"),
    "icon_global_eps": Model(40, 180, 180, 12, (10,), "dwd_icon_eps"),
    "ecmwf_ifs025_ensemble": Model(51, 144, 360, 6, (10, 100), "ecmwf_ifs025_ensemble"),
    "ecmwf_ifs_europe_ensemble": Model(51, 144, 360, 6, (10, 100, 200), "ecmwf_ifs_europe_ensemble", True),
    "ecmwf_aifs_europe_ensemble": Model(51, 360, 360, 6, (10, 100), "ecmwf_aifs_europe_ensemble", True),
    "ncep_gefs025": Model(31, 240, 240, 6, (10,), "ncep_gefs025"),
    "ncep_gefs05": Model(31, 384, 384, 6, (10, 80, 100), "ncep_gefs05", has_extended_runs=True),
    "gem_global_ensemble": Model(21, 384, 384, 12, (10,), "cmc_gem_geps"),
}
