"""The figures in the docs: which sweeps give them, and how they are stored and shown."""
