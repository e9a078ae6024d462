"""Stage 4. The SOCP of one decision, in its corridor's frame. This alone makes the command."""
