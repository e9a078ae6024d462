"""Parameters of the predictors."""

from typing import Literal

from gmm_smpc_ros.parameters.declaration import Section, parameter


class PredictionParameters(Section):
    """Parameters of the predictors."""

    predictor: Literal["multipath", "lanes"] = parameter("multipath", "", "Which predictor runs")
    max_modes: int = parameter(3, "", "J: the most modes kept for each target", ge=1, le=16)
    coast_time: float = parameter(
        1.5, "s", "The longest that a track which has dropped out is still predicted", ge=0, le=10
    )
    adaptive_calibration: bool = parameter(
        True, "", "Widen the spreads as far as the errors of past predictions call for"
    )
    multipath_weights: str = parameter(
        "", "", "A weight file from `gmm-smpc train`; empty for the shipped weights"
    )
