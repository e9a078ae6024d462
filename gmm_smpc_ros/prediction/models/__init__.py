"""What a road user may do next: by a network, by the lanes, or by rule."""
