"""The part of a flow that verifies cyclone tracks."""

from collections.abc import Sequence

from flows.running import run_jobs
from tasks.jobs import Tally
from tasks.storm_tasks import score_tracks
from tasks.storms import TrackJob
from verify_core.config import Config
from verify_core.config.tracks import TracksSection


def run_tracks(config: Config, sections: Sequence[TracksSection], *, force: bool = False) -> dict[TrackJob, Tally]:
    return run_jobs(config, [TrackJob(str(config.path), section, force) for section in sections], [score_tracks])
