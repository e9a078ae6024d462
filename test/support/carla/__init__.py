"""A stand-in for carla-ros-bridge, and the message definitions that it needs."""
