"""The sums and the cases of the spatial methods."""

from alembic import op

revision = "0005"
down_revision = "0004"

# Each table's keys, and its sums: numbers, or vectors of them.
_TABLES = {
    "fraction_sums": (
        "threshold float8, comparison text, scale integer",
        "weight observed_count squared_difference squares",
    ),
    "ensemble_fraction_sums": (
        "threshold float8, comparison text, scale integer",
        "weight observed_count squared_difference squares",
    ),
    "fraction_curves": (
        "threshold float8, comparison text, scales float8[]",
        "widths[] weight[] observed_count[] squared_difference[] squares[]",
    ),
    "ensemble_fraction_curves": (
        "threshold float8, comparison text, scales float8[]",
        "widths[] weight[] observed_count[] squared_difference[] squares[]",
    ),
    "wavelet_sums": (
        "threshold float8, comparison text, scale integer",
        "cells components forecast_count observed_count squared_error forecast_squared observed_squared",
    ),
    "spectrum_sums": (
        "scale integer",
        "forecast_squared observed_squared",
    ),
    "cra_sums": (
        "threshold float8, comparison text",
        "matches good_matches misses false_alarms displacement_km east_km north_km forecast_area_km2 "
        "observed_area_km2 forecast_volume_km3 observed_volume_km3 forecast_max observed_max verified_cells "
        "displacement_error volume_error pattern_error",
    ),
    "object_counts": (
        "threshold float8, comparison text",
        "hits misses matched_forecasts false_alarms matched_cells unmatched_cells",
    ),
    "interest_sums": (
        "threshold float8, comparison text",
        "windows median counts[] totals[] squares[]",
    ),
    "cra_cases": (
        "threshold float8, comparison text, number integer, outcome text",
        "latitude longitude forecast_cells observed_cells forecast_area_km2 observed_area_km2 forecast_mean "
        "observed_mean forecast_max observed_max forecast_volume_km3 observed_volume_km3 rmse correlation "
        "shift_columns shift_rows displacement_km direction east_km north_km verified_cells correlation_unshifted "
        "correlation_shifted mse_total mse_shifted mse_displacement mse_volume mse_pattern p_value good_match "
        "at_limit at_edge at_gap",
    ),
    "mode_cases": (
        "threshold float8, comparison text, side text, number integer, outcome text",
        "latitude longitude cluster area_km2 length width angle complexity intensity_50 intensity_90 at_edge "
        "at_gap partner interest centroid_distance_km boundary_distance angle_difference area_ratio "
        "intersection_cells",
    ),
    "empty_cases": (
        "method text, reason text",
        "",
    ),
}


def upgrade() -> None:
    for table, (keys, sums) in _TABLES.items():
        key_names = ", ".join(key.split()[0] for key in keys.split(","))
        columns = "".join(f"{name.rstrip('[]')} float8{'[]' * name.endswith(']')} NOT NULL, " for name in sums.split())
        op.execute(
            f"CREATE TABLE {table} (unit_id bigint REFERENCES units ON DELETE CASCADE, region text, {keys}, "
            f"pairs bigint NOT NULL, {columns}PRIMARY KEY (unit_id, region, {key_names}))"
        )
