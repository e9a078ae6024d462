"""Every parameter of the stack. ROS parameters, `--set` and config files all follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters.controller import ControllerParameters
from gmm_smpc_ros.parameters.declaration import Section
from gmm_smpc_ros.parameters.operation import OperationParameters
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.parameters.plugins import Plugin, Plugins
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.parameters.reference import ReferenceParameters
from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.validation import unknown_key, validate


@dataclass(frozen=True)
class Config:
    """All parameters, grouped by stage. Users name them without the group: `epsilon`."""

    vehicle: VehicleParameters = field(default_factory=VehicleParameters)
    prediction: PredictionParameters = field(default_factory=PredictionParameters)
    reference: ReferenceParameters = field(default_factory=ReferenceParameters)
    planner: PlannerParameters = field(default_factory=PlannerParameters)
    controller: ControllerParameters = field(default_factory=ControllerParameters)
    simulator: SimulatorParameters = field(default_factory=SimulatorParameters)
    operation: OperationParameters = field(default_factory=OperationParameters)
    plugins: Plugins = field(default_factory=Plugins)
    """Not parameters: they are neither declared to ROS nor recorded."""

    def sections(self) -> dict[str, Section]:
        """The groups, by name."""
        return {name: group for name, group in vars(self).items() if isinstance(group, Section)}

    def values(self) -> dict[str, Any]:
        """Every parameter's value, by name."""
        return {key: value for section in self.sections().values() for key, value in section}

    def updated(self, changes: Mapping[str, Any], source: object = "") -> "Config":
        """A validated copy with `changes` applied. Errors name `source` and the parameter."""
        known = self.values()
        for key in changes:
            if key not in known:
                raise InputError(source, key, unknown_key(str(key), list(known)))
        code = {key: value for key, value in changes.items() if isinstance(value, Plugin)}
        changes = {key: value for key, value in changes.items() if key not in code}
        sections: dict[str, Any] = {
            name: validate(type(section), {k: changes.get(k, v) for k, v in section}, source)
            for name, section in self.sections().items()
        }
        return replace(self, **sections, plugins=replace(self.plugins, **code))

    def chosen(self, names: Iterable[str]) -> dict[str, Any]:
        """The values of these parameters, in the form that `updated` takes."""
        values = self.values() | self.plugins.named()
        return {name: values[name] for name in names}
