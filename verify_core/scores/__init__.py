"""One formula for each score, over sums. Importing a module here enters its scores in the registry."""

from verify_core.scores import categorical, classes, continuous
from verify_core.scores.registry import SCORES, Score, families, scores_named, scores_of

__all__ = ["SCORES", "Score", "categorical", "classes", "continuous", "families", "scores_named", "scores_of"]
