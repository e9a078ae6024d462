"""Parameters of the running graph."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class OperationParameters(Section):
    """Parameters of the running graph."""

    realtime: bool = parameter(False, "", "Follow the wall clock, instead of lock-step")
