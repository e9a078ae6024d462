"""The route as the planner sees it: its path, its lanes and the room beside them."""
