"""Everyone but the ego, during one episode."""

from collections.abc import Sequence

from gmm_smpc_ros.simulation.playback import SAME_TIME, Playback
from gmm_smpc_ros.simulation.reactive import ReactivePlayer
from gmm_smpc_ros.simulation.scenario import Actor, Role
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


class Traffic:
    """A scenario's road users. A recorded one costs time only while it is on the road."""

    def __init__(self, roles: Sequence[Role], reactive: bool = False) -> None:
        """At time 0. If `reactive`, recorded road users brake for what is in their way."""
        self._reactive = reactive
        self._actors: dict[int, Actor] = {}
        self._players: dict[int, ReactivePlayer] = {}
        self._coming: list[tuple[int, Playback]] = []
        for number, role in enumerate(roles):
            if not isinstance(role, Playback) or role.permanent:
                self._actors[number] = role.start()
            elif role.times[0] > SAME_TIME:
                self._coming.append((number, role))
            elif role.at(0.0):
                self._players[number] = ReactivePlayer(role, 0.0)
        self._coming.sort(key=lambda entry: -entry[1].times[0])

    @property
    def others(self) -> tuple[Vehicle, ...]:
        """Those on the road, in the scenario's order."""
        everyone = {number: each.vehicle for number, each in self._actors.items()}
        everyone |= {number: each.vehicle for number, each in self._players.items()}
        return tuple(filter(None, (everyone[number] for number in sorted(everyone))))

    def step(self, scene: Scene, dt: float, elsewhere: Scene | None = None) -> None:
        """Move on from `scene.time` by `dt`. Those `elsewhere`, as on a bridge, see that scene."""
        theirs = {other.id: elsewhere for other in elsewhere.others} if elsewhere else {}
        for actor in self._actors.values():
            vehicle = actor.vehicle if theirs else None
            actor.step(theirs.get(vehicle.id, scene) if vehicle else scene, dt)
        while self._coming and self._coming[-1][1].times[0] <= scene.time + dt + SAME_TIME:
            number, playback = self._coming.pop()
            self._players[number] = ReactivePlayer(playback, scene.time)
        # Those who are on time got past each other in the recording, so they mind only the rest.
        late = [player.vehicle for player in self._players.values() if player.late]
        unrecorded = list(filter(None, (scene.ego, *late))) if self._reactive else []
        everyone = list(scene.vehicles)
        for number, player in list(self._players.items()):
            outside = player.vehicle is None
            player.step(scene.time, dt, everyone if player.late else unrecorded)
            if player.gone:
                del self._players[number]
            elif outside and player.late and player.vehicle:  # The next in line must wait.
                everyone.append(player.vehicle)
                unrecorded.append(player.vehicle)
