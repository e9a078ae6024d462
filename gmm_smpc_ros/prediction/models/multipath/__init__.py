"""MultiPath (Chai et al., 2019), with its anchors laid along the routes that a target may take."""
