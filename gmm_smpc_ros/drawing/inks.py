"""Colours by their meaning, for a dark and for a light page."""

_INKS = {
    # The page
    "page": ("#161c25", "#ffffff"),
    "text": ("#eef2f7", "#18202b"),
    "quiet": ("#97a3b4", "#5d6978"),
    "alarm": ("#ff6b6b", "#d3262f"),
    # The road
    "road": ("#2c3542", "#e9ecf0"),
    "marking": ("#566173", "#b9c1cc"),
    "paint": ("#aab4c2", "#8793a3"),
    "reference": ("#3f6b96", "#9cc4ec"),
    "goal": ("#4cc38a", "#1d8a55"),
    "building": ("#4a4440", "#d9cdbf"),
    "shadow": ("#000000", "#8f9bb0"),
    # Road users
    "ego": ("#5cb3ff", "#1769d1"),
    "focus": ("#e4eaf2", "#343f4e"),
    "other": ("#6b7686", "#a3adba"),
    "vulnerable": ("#b3a877", "#b89f47"),
    "hidden": ("#d9a7ff", "#7a3fc4"),
    # Modes, and the branches that answer them
    "mode_0": ("#ffb93f", "#c47400"),
    "mode_1": ("#3ddbb5", "#008f77"),
    "mode_2": ("#c4a2ff", "#8647d6"),
    "mode_3": ("#f98fd8", "#c7329a"),
    "mode_4": ("#d7e75c", "#6f8500"),
    "mode_5": ("#7fe3f5", "#0b87a6"),
    # The values of `SignalState`
    "red": ("#ff3b41", "#e5232a"),
    "red_amber": ("#ff7a2e", "#ee6410"),
    "amber": ("#ffc21a", "#eba800"),
    "green": ("#2fd671", "#12a650"),
    "off": ("#566173", "#8793a3"),
    "unknown": ("#b39dff", "#7b5ce6"),
    # The values of `Status`
    "optimal": ("#4cc38a", "#1d8a55"),
    "feasible": ("#a8d45a", "#5c8a12"),
    "relaxed": ("#ffb454", "#b86a00"),
    "infeasible": ("#ff6b6b", "#d3262f"),
    "timeout": ("#f27bd0", "#c7329a"),
    "failed": ("#ff6b6b", "#d3262f"),
}
THEMES = {
    theme: {ink: colours[index] for ink, colours in _INKS.items()}
    for index, theme in enumerate(("dark", "light"))
}
"""For each theme, the colour of each ink."""
