"""SUMO networks and configurations, and seeded junctions that are built with SUMO."""
