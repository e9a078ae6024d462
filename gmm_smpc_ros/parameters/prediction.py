"""Parameters of the predictors."""

from typing import Literal

from gmm_smpc_ros.parameters.declaration import Section, parameter


class PredictionParameters(Section):
    """Parameters of the predictors."""

    predictor: Literal["multipath", "lanes"] = parameter("lanes", "", "Which predictor runs")
