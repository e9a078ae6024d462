"""Training MultiPath. Nothing else in the package needs PyTorch."""
