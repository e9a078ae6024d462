"""The services by which programs steer `ros2 bag play`, so that they steer our player too."""

import importlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gmm_smpc_ros.formats.messages import SECOND

if TYPE_CHECKING:
    from gmm_smpc_ros.nodes.player import PlayerNode


def offer_rosbag2_services(player: "PlayerNode") -> None:
    """Offer `rosbag2_player/seek` and the like, where rosbag2's interfaces are installed."""
    try:
        types = importlib.import_module("rosbag2_interfaces.srv")
    except ImportError:
        return

    def set_rate(request: Any) -> dict[str, Any]:
        if valid := 0 < request.rate < math.inf:
            player.rate = request.rate
        return {"success": valid}

    # Each gives the fields of its response; None stands for success.
    services: dict[str, Callable[[Any], dict[str, Any] | None]] = {
        "pause": lambda _: player.pause(),
        "resume": lambda _: player.resume(),
        "toggle_paused": lambda _: player.resume() if player.paused else player.pause(),
        "is_paused": lambda _: {"paused": player.paused},
        "play_next": lambda _: player.step(),
        "seek": lambda request: player.seek(request.time.sec * SECOND + request.time.nanosec),
        "get_rate": lambda _: {"rate": player.rate},
        "set_rate": set_rate,
        "stop": lambda _: player.finish(),
    }
    for name, action in services.items():
        if kind := getattr(types, name.title().replace("_", ""), None):  # Humble lacks some
            player.create_service(kind, f"rosbag2_player/{name}", _serving(action))


def _serving(action: Callable[[Any], dict[str, Any] | None]) -> Callable[[Any, Any], Any]:
    def serve(request: Any, response: Any) -> Any:
        for field, value in (action(request) or {"success": True}).items():
            if hasattr(response, field):
                setattr(response, field, value)
        return response

    return serve
