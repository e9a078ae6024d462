"""A tick as plain shapes and labels, which RViz, the report and `render` all paint."""
