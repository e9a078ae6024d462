"""Driving in CARLA through carla-ros-bridge. Only this folder needs the bridge's messages."""
